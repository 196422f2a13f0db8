"""Times the solvers of order 1 on the triangulation, for doc/verification/performance.md."""
import argparse
from pathlib import Path

from runs import Result, Settings, Store, fill_in, gigabytes, grid, seconds, table

RANKS = 2
MOST_ITERATIONS = 1000
SPHERE = "benchmark/hollow_sphere.prm"
COMMON: Settings = {"Mesh/Engine": "triangulation", "Discretization/Order": 1,
                    "Solver/Maximum iterations": MOST_ITERATIONS}
ROUGH_FORCES = {2: "sin(9871*x*y + 3*x); cos(7919*x*x + 5003*y*y*x)",
                3: "sin(9871*x*y + 3*z); cos(7919*x*z + 5003*y*y); sin(6007*y*z + 4001*x*x)"}


def box(dim: int, cells: int, ratio: float = 1e8) -> tuple[str, Settings]:
    return f"benchmark/rough_{dim}d.prm", {"Mesh/Cells": cells, "Constants/lame_ratio": ratio}


def shell(dim: int, refinements: int) -> tuple[str, Settings]:
    """Returns the tube or the sphere at λ/μ = 1e8, with the rough load in place of its pressure."""
    return (SPHERE if dim == 3 else "benchmark/thick_cylinder.prm",
            {"Mesh/Refinements": refinements, "Materials/rubber/Lambda": 1e8,
             "Loads/Body force": ROUGH_FORCES[dim], "Discretization/Load quadrature": 1,
             f"Boundary conditions/{'cavity' if dim == 3 else 'bore'}/Pressure": 0,
             "Solver/Stopping criterion": "energy"})


def count(run: Result) -> str:
    return ("" if run["solver"]["converged"] else "> ") + str(run["solver"]["iterations"])


def growth(store: Store) -> str:
    series = {"Square": [box(2, cells) for cells in (128, 405, 1024)],
              "Cube": [box(3, cells) for cells in (16, 35, 75)],
              "Tube": [shell(2, level) for level in (5, 7, 9)],
              "Sphere": [shell(3, level) for level in (3, 4, 5)]}
    rows = []
    for name, cases in series.items():
        for case, settings in cases:
            run = store.solve(case, COMMON | settings | {"Solver/Preconditioner": "multilevel"}, RANKS)
            rows.append([name, f"{run['unknowns']:,}", count(run),
                         f"{1e6 * seconds(run) / run['unknowns']:.1f}"])
    return table(["Body", "Unknowns", "Iterations", "µs per unknown"], rows)


def race(store: Store, earlier: Path | None) -> str:
    """Trilinos ML runs only where it has a chance to converge."""
    problems: list[tuple[str, tuple[str, Settings], str, bool]] = [
        (f"The paper's oscillatory problem, {grid(64, 3)}",
         ("paper/oscillatory_3d.prm", {"Mesh/Cells": 64}), "two-grid", False),
        (f"Rough load, {grid(64, 3)}, λ/μ = 1e8", box(3, 64), "automatic", False),
        (f"Rough load, {grid(32, 3)}, λ/μ = 1e4", box(3, 32, 1e4), "automatic", True),
        (f"Rough load, {grid(32, 3)}, λ/μ = 1", box(3, 32, 1), "automatic", True),
        ("Pressed sphere, 98,304 cells, λ/μ = 1e4", (SPHERE, {}), "automatic", True)]
    rows = []
    for name, (case, settings), method, has_ml in problems:
        def solve(label: str, word: str, program: str | Path = "isochor") -> tuple[str, Result]:
            own = COMMON | settings | {"Solver/Preconditioner": word}
            return label, store.solve(case, own, RANKS, program=program)

        runs = [solve(f"`{method}`", method)]
        if earlier:
            runs.append(solve("earlier release", method, earlier.resolve()))
        if has_ml:
            runs.append(solve("Trilinos ML", "amg"))
        rows += [[name if run is runs[0][1] else "", label, count(run), f"{seconds(run):.1f}", gigabytes(run),
                  f"{seconds(run) / seconds(runs[0][1]):.1f}"] for label, run in runs]
    return table(["Problem", "Solver", "Iterations", "Seconds", "Peak GB", "Ratio"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(prog="benchmark-meshes", description=__doc__)
    parser.add_argument("--earlier", type=Path, metavar="PROGRAM",
                        help="the program of an earlier release, to compare with")
    parser.add_argument("--calculix", help="has no effect; benchmark-second-order runs CalculiX")
    parser.add_argument("--resume", action="store_true", help="keep the runs of an interrupted call")
    arguments = parser.parse_args()
    store = Store("meshes", arguments.resume)
    fill_in({"growth": growth(store), "race": race(store, arguments.earlier)})


if __name__ == "__main__":
    main()
