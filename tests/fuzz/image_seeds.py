"""Writes one small image of each kind into the folder given, for the fuzzer to start from."""

import gzip
import struct
import sys
import zlib
from pathlib import Path

import numpy as np
from PIL import Image

folder = Path(sys.argv[1])
voxels = np.arange(60, dtype=np.uint8).reshape(3, 4, 5)

np.save(folder / "c.npy", voxels)
np.save(folder / "fortran.npy", np.asfortranarray(voxels[0].astype(">f2")))

meta = b"NDims = 3\nDimSize = 5 4 3\nElementSpacing = 1 .5 2\nElementType = MET_UCHAR\n%s\n"
local = b"ElementDataFile = LOCAL\n"
(folder / "plain.mha").write_bytes(meta % b"HeaderSize = -1" + local + voxels.tobytes())
(folder / "packed.mha").write_bytes(meta % b"CompressedData = True" + local + zlib.compress(voxels.tobytes()))
(folder / "wide.mhd").write_bytes((meta % b"ElementDataFile = image.npy").decode().encode("utf-16"))

dims = (3, 5, 4, 3, 1, 1, 1, 1)
for order, label in (("<", "little"), (">", "big")):
    first = struct.pack(order + "i36x8h14x2h2x11f224x4s4x", 348, *dims, 2, 8, *[1] * 8, 352, 2, 1, b"n+1")
    second = struct.pack(order + "i8s2h8q24x8dq2d352x", 540, b"n+2\0\r\n\x1a\n", 2, 8, *dims, *[1] * 8,
                         544, 2, 1)
    (folder / f"{label}.nii").write_bytes(first + voxels.tobytes())
    (folder / f"{label}.nii.gz").write_bytes(gzip.compress(second + voxels.tobytes()))
    (folder / f"{label}_2.nii").write_bytes(second + voxels.tobytes())

for mode, compression in (("L", "raw"), ("F", "tiff_lzw"), ("1", "group4"), ("I", "tiff_adobe_deflate")):
    pages = [Image.fromarray(layer).convert(mode) for layer in voxels]
    pages[0].save(folder / f"{compression}.tif", save_all=True, append_images=pages[1:], resolution=2,
                  compression=compression, description="ImageJ=1\nimages=3\nspacing=2\n")

# Pillow writes no tiles: this is a page of 20 x 5 pixels in two tiles of 16 x 16.
tags = [(256, 1, 20), (257, 1, 5), (258, 1, 8), (262, 1, 1), (322, 1, 16), (323, 1, 16),
        (324, 2, 110 | 366 << 16), (325, 2, 256 | 256 << 16)]
entries = b"".join(struct.pack("<HHII", tag, 3, count, value) for tag, count, value in tags)
(folder / "tiled.tif").write_bytes(b"II*\0" + struct.pack("<IH", 8, len(tags)) + entries + bytes(4 + 512))
