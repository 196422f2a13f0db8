#!/usr/bin/env python3
"""Write a compressed MetaImage of equal spheres (value 1) at random places in a matrix (value 0)."""
import argparse
import random
import zlib
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

SIDE = 100.0  # of the cube, in micrometres
RADIUS = 12.5
GAP = 5.0  # the least distance between two spheres
SPHERES = 24


def offsets(points: NDArray[np.float64], centre: NDArray[np.float64]) -> NDArray[np.float64]:
    """From the nearest periodic copy of the centre: a sphere that leaves by one side enters by the other."""
    return np.asarray((points - centre + SIDE / 2) % SIDE - SIDE / 2)


def place_spheres(seed: int) -> list[NDArray[np.float64]]:
    generator = random.Random(seed)
    centres: list[NDArray[np.float64]] = []
    for _ in range(200_000):
        trial = np.array([SIDE * generator.random() for _ in range(3)])
        if all(np.linalg.norm(offsets(trial, centre)) >= 2 * RADIUS + GAP for centre in centres):
            centres.append(trial)
        if len(centres) == SPHERES:
            return centres
    raise SystemExit(f"only {len(centres)} of {SPHERES} spheres fit; try another seed")


def meta_image(centres: list[NDArray[np.float64]], voxels: int) -> bytes:
    spacing = SIDE / voxels
    points = (np.indices((voxels,) * 3).reshape(3, -1).T[:, ::-1] + 0.5) * spacing  # x runs fastest
    inside = np.zeros(len(points), dtype=bool)
    for centre in centres:
        inside |= np.linalg.norm(offsets(points, centre), axis=1) < RADIUS
    data = zlib.compress(inside.tobytes(), 9)
    header = ("ObjectType = Image\nNDims = 3\nBinaryData = True\n"
              f"CompressedData = True\nCompressedDataSize = {len(data)}\n"
              f"DimSize = {voxels} {voxels} {voxels}\nElementSpacing = {spacing} {spacing} {spacing}\n"
              "ElementType = MET_UCHAR\nElementDataFile = LOCAL\n")
    return header.encode() + data


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path, nargs="?", default=Path(__file__).with_suffix(".mha"))
    parser.add_argument("--voxels", type=int, default=32, help="per direction (default: 32)")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    if options.voxels < 1:
        parser.error("--voxels must be positive")
    options.output.write_bytes(meta_image(place_spheres(options.seed), options.voxels))


if __name__ == "__main__":
    main()
