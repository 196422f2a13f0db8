"""The readers of the VTU and NRRD files that the program writes. They take no others."""
import base64
import itertools
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

# The positions of a symmetric tensor's entries, by rows, in VTK's order xx, yy, zz, xy, yz, xz.
SYMMETRIC_ENTRIES = [0, 3, 5, 3, 1, 4, 5, 4, 2]


def by_components(values: Array, shape: tuple[int, ...]) -> Array:
    """The last axis of `values` as a scalar, a vector or a 3 x 3 tensor at each place of `shape`."""
    if values.shape[-1] == len(set(SYMMETRIC_ENTRIES)):
        values = values[..., SYMMETRIC_ENTRIES]
    return values.reshape(*shape, *{1: (), 9: (3, 3)}.get(values.shape[-1], values.shape[-1:]))


@dataclass(frozen=True)
class Fields:
    """The cells that are not void and the fields on them. Vectors have 3 components and tensors 3 x 3."""

    points: Array
    cells: Array  # the numbers of the 4, 8 or 10 points of each cell, in VTK's order
    point_data: dict[str, Array]
    cell_data: dict[str, Array]


class Piece:
    """One VTU file, whose arrays are either appended to the XML or in it as base64.

    They are compressed, except in the files of the first release.
    """

    def __init__(self, file: Path) -> None:
        xml, tag, rest = file.read_bytes().partition(b"<AppendedData")
        self.appended = memoryview(rest)[rest.find(b"_") + 1:]
        self.root = ElementTree.fromstring(xml + b"</VTKFile>" if tag else xml)
        self.size_type = self.dtype(self.root.get("header_type", "UInt32"))

    def dtype(self, name: str) -> np.dtype[Any]:
        return np.dtype(name.lower()).newbyteorder(">" if self.root.get("byte_order") == "BigEndian" else "<")

    def table_bytes(self, start: bytes | memoryview) -> int:
        """The table before the blocks holds their number, two sizes, and the compressed size of each."""
        return (3 + int(np.frombuffer(start, self.size_type, count=1)[0])) * self.size_type.itemsize

    def unpack(self, element: ElementTree.Element) -> bytes:
        if element.get("format") == "appended":
            data = self.appended[int(element.attrib["offset"]):]
            if "compressor" not in self.root.attrib:
                size = int(np.frombuffer(data, self.size_type, count=1)[0])
                return bytes(data[self.size_type.itemsize:][:size])
        elif text := (element.text or "").strip():
            # The table is encoded apart from the blocks, in four digits for every three bytes.
            digits = (self.table_bytes(base64.b64decode(text[:12])) + 2) // 3 * 4
            data = memoryview(base64.b64decode(text[:digits]) + base64.b64decode(text[digits:]))
        else:
            return b""
        start = self.table_bytes(data)
        sizes = np.frombuffer(data[:start], self.size_type)[3:].tolist()
        ends = itertools.accumulate(sizes, initial=start)
        return b"".join(zlib.decompress(data[begin:end]) for begin, end in itertools.pairwise(ends))

    def array(self, element: ElementTree.Element) -> Array:
        values: Array = np.frombuffer(self.unpack(element), self.dtype(element.attrib["type"]))
        width = int(element.get("NumberOfComponents", "1"))
        return by_components(values.reshape(-1, width), (len(values) // width,))

    def arrays(self, section: str) -> dict[str, Array]:
        elements = self.root.findall(f"*/Piece/{section}/DataArray")
        return {element.get("Name", ""): self.array(element) for element in elements}

    def fields(self, dimension: int) -> Fields:
        [points] = self.arrays("Points").values()
        lists = self.arrays("Cells")
        nodes = int(lists["offsets"][0]) if len(lists["offsets"]) else 2 ** dimension
        cells = lists["connectivity"].reshape(-1, nodes)
        return Fields(points, cells, self.arrays("PointData"), self.arrays("CellData"))


def read_nrrd(file: Path) -> Array:
    with file.open("rb") as stream:
        header = dict(line.decode().strip().partition(": ")[::2] for line in
                      itertools.takewhile(bytes.strip, stream))
        kind = np.dtype({"float": np.float32, "short": np.int16, "int": np.int32}[header["type"]])
        values: Array = np.fromfile(stream, kind.newbyteorder(">" if header["endian"] == "big" else "<"))
    return values.reshape([int(size) for size in reversed(header["sizes"].split())])


def read_components(files: list[Path], dimension: int) -> Array:
    """A field on the voxels, from one image for each of its components."""
    images = [read_nrrd(file) if dimension == 3 else read_nrrd(file)[0] for file in files]
    values: Array = np.stack(images, -1)
    return by_components(values, images[0].shape)


def read_fields(file: Path, dimension: int) -> Fields:
    """The fields of a .vtu file, or those of all pieces of a .pvtu file one after the other."""
    files = [file]
    if file.suffix == ".pvtu":
        files = [file.parent / piece.attrib["Source"] for piece in ElementTree.parse(file).iter("Piece")]
    pieces = [Piece(path).fields(dimension) for path in files]
    starts = itertools.accumulate((len(piece.points) for piece in pieces), initial=0)

    def joined(parts: list[dict[str, Array]]) -> dict[str, Array]:
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    cells = [piece.cells.astype(np.int64) + start for piece, start in zip(pieces, starts)]
    return Fields(np.concatenate([piece.points for piece in pieces]), np.concatenate(cells),
                  joined([piece.point_data for piece in pieces]),
                  joined([piece.cell_data for piece in pieces]))
