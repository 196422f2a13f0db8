"""Writes one small image of each kind into the folder given, for the fuzzer to start from."""

import base64
import gzip
import struct
import sys
import zlib
from pathlib import Path

import numpy as np
import tifffile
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

hyperstack = np.stack([voxels, voxels], 1)
grey = {"photometric": "minisblack"}
tifffile.imwrite(folder / "ome.tif", hyperstack, ome=True, **grey,
                 metadata={"axes": "ZCYX", "PhysicalSizeX": 2, "PhysicalSizeZ": 1, "PhysicalSizeZUnit": "mm"})
tifffile.imwrite(folder / "imagej.tif", hyperstack, imagej=True, truncate=True,
                 metadata={"unit": "mm", "zunit": "um", "spacing": 2, "cf": 1, "c0": 1, "c1": 2, "c2": 3})
tifffile.imwrite(folder / "shaped.tif", hyperstack, truncate=True, metadata={"axes": "ZCYX"}, **grey)
tifffile.imwrite(folder / "planar.tif", voxels, photometric="rgb", planarconfig="separate")

for mode in ("1", "L", "LA", "P", "RGB", "I"):
    Image.fromarray(voxels[0]).convert(mode).save(folder / f"{mode}.png")

vti = (b'<VTKFile type="ImageData" %s><ImageData WholeExtent="0 5 0 4 0 3" Origin="0 0 0" Spacing="1 2 3" '
       b'Direction="1 0 0 0 1 0 0 0 1"><Piece Extent="0 5 0 4 0 3"><CellData><DataArray type="UInt8" '
       b'Name="a" NumberOfComponents="1" %s</DataArray></CellData></Piece></ImageData>%s</VTKFile>')
packed = zlib.compress(voxels.tobytes())
(folder / "text.vti").write_bytes(vti % (b"", b'format="ascii">' + b"7 " * 60, b""))
(folder / "inline.vti").write_bytes(
    vti % (b"", b'format="binary">' + base64.b64encode(struct.pack("<I", 60) + voxels.tobytes()), b""))
(folder / "appended.vti").write_bytes(vti % (
    b'compressor="vtkZLibDataCompressor"', b'format="appended" offset="0">',
    b'<AppendedData encoding="raw">_' + struct.pack("<4I", 1, 60, 60, len(packed)) + packed
    + b"</AppendedData>"))

log = b"Mu_Scaling 8192\nDensity: slope 1600\nDensity: intercept -400\n"
for storage, data in ((0x20002, bytes(120)), (0x40004, bytes(240)), (0x60001, bytes(13)),
                      (0x80002, b"\5\x20\6\x1c"), (0x150001, b"\1\2\x20\x1c")):
    for code, mark, record in (
            ("i", b"", struct.pack("<20xi12x3i60x3I20x", storage, 5, 4, 3, *[0x4080] * 3)),
            ("q", b"AIMDATA_V030   \0", struct.pack("<12xi24x3q120x3q16x", storage, 5, 4, 3, 1, 2, 3))):
        block = (struct.pack("<" + code, 0) if storage > 0x80000 else b"") + data
        table = struct.pack("<5" + code, 5 * struct.calcsize(code), len(record), len(log), len(block), 0)
        (folder / f"{storage}{code}.aim").write_bytes(mark + table + record + log + block)
