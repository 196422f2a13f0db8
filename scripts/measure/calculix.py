"""Solves the hollow sphere of prm/benchmark/hollow_sphere.prm with CalculiX's hexahedra of 20 nodes."""
import itertools
import math
import os
import subprocess
import tempfile
import time
from pathlib import Path

from runs import Result

Vector = tuple[float, ...]

CORNERS = [(0, 0, 0), (2, 0, 0), (2, 2, 0), (0, 2, 0), (0, 0, 2), (2, 0, 2), (2, 2, 2), (0, 2, 2)]
EDGES = [(1, 0, 0), (2, 1, 0), (1, 2, 0), (0, 1, 0), (1, 0, 2), (2, 1, 2), (1, 2, 2), (0, 1, 2),
         (0, 0, 1), (2, 0, 1), (2, 2, 1), (0, 2, 1)]


def exact_energy(lame_ratio: float) -> float:
    return math.pi / 28 * (2 + 1 / (3 * lame_ratio + 2))


def position(block: int, unit: Vector) -> Vector:
    """The octant has a block around each axis. The last coordinate of a block is radial."""
    ray = [math.tan(math.pi / 4 * unit[0]), math.tan(math.pi / 4 * unit[1]), 1.0]
    return tuple((1 + unit[2]) * ray[(j + block) % 3] / math.hypot(*ray) for j in range(3))


def deck(element: str, size: int, lame_ratio: float) -> str:
    numbers: dict[Vector, int] = {}
    elements, loads = [], []
    for number, (block, *cell) in enumerate(itertools.product(range(3), *[range(size)] * 3), 1):
        points = (position(block, tuple((2 * c + o) / (2 * size) for c, o in zip(cell, offset)))
                  for offset in CORNERS + EDGES)
        keys = (tuple(round(x, 11) for x in point) for point in points)
        words = [str(number), *(str(numbers.setdefault(key, len(numbers) + 1)) for key in keys)]
        elements.append(",\n".join(",".join(words[k:k + 16]) for k in range(0, len(words), 16)))
        if cell[2] == 0:
            loads.append(f"{number},P1,1.")
    poisson = lame_ratio / (2 * (1 + lame_ratio))
    return "\n".join([
        "*NODE", *(f"{number},{x},{y},{z}" for (x, y, z), number in numbers.items()),
        f"*ELEMENT,TYPE={element},ELSET=SHELL", *elements,
        "*MATERIAL,NAME=RUBBER", "*ELASTIC", f"{2 * (1 + poisson):.14f},{poisson:.14f}",
        "*SOLID SECTION,ELSET=SHELL,MATERIAL=RUBBER", "*BOUNDARY",
        *(f"{number},{j + 1}" for point, number in numbers.items() for j in range(3) if point[j] == 0),
        "*STEP", "*STATIC", "*DLOAD", *loads, "*EL PRINT,ELSET=SHELL,TOTALS=ONLY", "ELSE", "*END STEP", ""])


def run(program: Path, folder: str, text: str, threads: int) -> tuple[float, str]:
    """The seconds of the whole program on a deck, and what it has printed."""
    Path(folder, "job.inp").write_text(text)
    start = time.perf_counter()
    subprocess.run([program, "job"], cwd=folder, check=True, stdout=subprocess.DEVNULL,
                   env=os.environ | {"OMP_NUM_THREADS": str(threads), "OPENBLAS_NUM_THREADS": "1"})
    return time.perf_counter() - start, Path(folder, "job.dat").read_text()


def solve(program: Path, element: str, size: int, lame_ratio: float, threads: int) -> Result:
    with tempfile.TemporaryDirectory() as folder:
        seconds, report = run(program, folder, deck(element, size, lame_ratio), threads)
    energy = float(report.split()[-1])
    return {"element": element, "cells": 3 * size**3, "seconds": seconds,
            "error": abs(energy / exact_energy(lame_ratio) - 1)}
