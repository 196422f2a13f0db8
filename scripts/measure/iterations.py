"""Counts iterations on the rough load, for the tables and the plot in doc/method/."""
import argparse
import math
import random

from plots import Curve, Panel, save
from runs import Settings, Store, fill_in, grid, power, table

RATIOS = [1, 1e2, 1e4, 1e6, 1e8]
GRIDS = {2: [64, 256, 1024, 2048], 3: [16, 32, 64, 128]}
BASELINE_GRIDS = {2: [32, 64, 128, 256], 3: [16, 24, 32]}
METHODS = ["multilevel", "two-grid", "displacement only", "amg"]
LIMIT = 500


def spheres(dim: int) -> str:
    """Forty seeded discs or spheres that do not touch, as a Region."""
    generator = random.Random(1)
    smallest, largest, gap = (0.03, 0.06, 0.01) if dim == 2 else (0.07, 0.12, 0.02)
    placed: list[tuple[list[float], float]] = []
    while len(placed) < 40:
        radius = generator.uniform(smallest, largest)
        centre = [generator.uniform(radius + gap, 1 - radius - gap) for _ in range(dim)]
        if all(math.dist(centre, other) > radius + size + gap for other, size in placed):
            placed.append((centre, radius))
    return " || ".join("+".join(f"({axis}-{c:.4f})^2" for axis, c in zip("xyz", centre)) + f"<{radius**2:.6f}"
                       for centre, radius in placed)


def filler(region: str, modulus: float) -> Settings:
    constants: Settings = {"Materials/filler/Lambda": modulus, "Materials/filler/Shear modulus": modulus}
    void: Settings = {"Materials/filler/Void": "true"}
    return {"Materials/filler/Region": region, **(constants if modulus else void)}


def hard_cases(dim: int) -> dict[str, Settings]:
    last = "xyz"[dim - 1]
    nearly_incompressible: Settings = {"Constants/lame_ratio": 1e8}
    sides = "1," * (dim - 1)
    return {
        "Stiff spheres, contrast 1e2": filler(spheres(dim), 1e2),
        "Stiff spheres, contrast 1e4": filler(spheres(dim), 1e4),
        "Spherical pores": filler(spheres(dim), 0),
        "Spherical pores, λ/μ = 1e8": nearly_incompressible | filler(spheres(dim), 0),
        "Thin layers, contrast 1e4": filler(f"sin(30*{last}) > 0.8", 1e4),
        "Thin layers, contrast 1e-4": filler(f"sin(30*{last}) > 0.8", 1e-4),
        "Flat cells, 16:1, λ/μ = 1e8": nearly_incompressible | {"Mesh/Upper corner": sides + "1/16"},
        "Long cells, 16:1, λ/μ = 1e8": nearly_incompressible | {"Mesh/Upper corner": sides + "16"},
    }


class Counts:
    def __init__(self, store: Store) -> None:
        self.store = store

    def count(self, dim: int, cells: int, settings: Settings) -> int:
        run = self.store.solve(f"benchmark/rough_{dim}d.prm",
                               {"Mesh/Cells": cells, "Solver/Maximum iterations": LIMIT, **settings})
        return int(run["solver"]["iterations"])

    def uniform(self, dim: int, cells: int, ratio: float, method: str = "multilevel") -> int:
        return self.count(dim, cells, {"Constants/lame_ratio": ratio, "Solver/Preconditioner": method})

    def grid_table(self) -> str:
        free: Settings = {"Constants/lame_ratio": 1e8, "Boundary conditions/walls/Sides": "x min"}
        return table(["Grid", *(f"λ/μ = {power(ratio)}" for ratio in RATIOS), "1e8, one side held"],
                     [[grid(cells, dim), *(self.uniform(dim, cells, ratio) for ratio in RATIOS),
                       self.count(dim, cells, free)] for dim in GRIDS for cells in GRIDS[dim]])

    def hard_table(self) -> str:
        plane, space = hard_cases(2), hard_cases(3)
        return table(["Problem", "256²", "64³"],
                     [[name, self.count(2, 256, plane[name]), self.count(3, 64, space[name])]
                      for name in plane])

    def panels(self, dim: int) -> list[Panel]:
        cells = 128 if dim == 2 else 32
        by_grid: dict[str, Curve] = {
            method: {n: self.uniform(dim, n, 1e8, method)
                     for n in (GRIDS if method == "multilevel" else BASELINE_GRIDS)[dim]}
            for method in METHODS}
        by_ratio: dict[str, Curve] = {
            method: {ratio: self.uniform(dim, cells, ratio, method) for ratio in RATIOS}
            for method in METHODS}
        label = f"iterations, stopped at {LIMIT}"
        return [Panel(f"{dim}D, λ/μ = 1e8", "cells per direction", label, by_grid),
                Panel(grid(cells, dim), "λ/μ", label, by_ratio)]


def main() -> None:
    parser = argparse.ArgumentParser(prog="count-iterations", description=__doc__)
    parser.add_argument("--resume", action="store_true", help="keep the runs of an interrupted call")
    counts = Counts(Store("iterations", parser.parse_args().resume))
    fill_in({"hard cases": counts.hard_table(), "grids": counts.grid_table()}, "method/more_levels.md")
    save("iterations.png", [counts.panels(2), counts.panels(3)])


if __name__ == "__main__":
    main()
