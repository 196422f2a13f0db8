"""Measures the search for natural modes, and writes the figures of doc/verification/performance.md."""
import argparse
from pathlib import Path

import numpy as np

import calculix_tetrahedra
import structures
from runs import Result, Settings, Store, fill_in, mesh, table, whole_run

MODES = 10
RANKS = 2
STEEL = 7.85e-9
BRACKET = "cookbooks/bracket"
SLOW = 15  # the seconds after which CalculiX gets no finer mesh


def bodies(store: Store) -> list[tuple[str, str, Settings]]:
    scan = store.directory / "particles.npy"
    np.save(scan, structures.make("particles", 48))
    steel: Settings = {"Materials/steel/Density": STEEL}
    return [
        ("Bracket, order 3", BRACKET, steel),
        ("Sheet bracket, order 3", "benchmark/sheet_bracket", steel),
        ("Bearing, order 3", "cookbooks/bearing",
         {"Materials/rubber/Density": 1.1e-9, "Materials/shims/Density": STEEL}),
        ("Bracket, order 3", BRACKET,
         steel | {"Mesh/File": mesh(store, BRACKET, 3.2), "Solver/Preconditioner": "multilevel",
                  "Discretization/Order": 3}),
        ("Bonded block, grid", "cookbooks/bonded_block",
         {"Materials/rubber/Density": 1.1e-9, "Mesh/Cells": "64, 64, 16"}),
        ("Glass in epoxy, grid", "benchmark/pressed_scan",
         {"Image/File": scan, "Materials/first/Density": 1.2e-9, "Materials/second/Density": 2.5e-9})]


def beside_statics(store: Store) -> str:
    rows = []
    for title, part, settings in bodies(store):
        static = whole_run(store, part, settings, 3)
        run = whole_run(store, part, settings | {"Vibration/Modes": MODES})
        rows.append([title, f"{np.prod(run['cells']):,}", run["solver"]["preconditioner"],
                     run["solver"]["solves"], f"{static['seconds']:.1f}", f"{run['seconds']:.1f}",
                     f"{run['seconds'] / static['seconds']:.1f}"])
    return table(["Body", "Cells", "Solver", "Solves", "Static run", "With ten modes", "Ratio"], rows)


def against_calculix(store: Store, ccx: Path) -> str:
    def own(size: float) -> Result:
        run = whole_run(store, BRACKET,
                        {"Mesh/File": mesh(store, BRACKET, size), "Vibration/Modes": MODES,
                         "Materials/steel/Density": STEEL, "Boundary conditions/pin/Force": 0})
        return {"tetrahedra": run["cells"][0], "seconds": run["seconds"],
                "frequencies": [mode["frequency"] for mode in run["modes"]]}

    def error(run: Result) -> float:
        return float(np.abs(np.array(run["frequencies"]) / reference - 1).max())

    reference = np.array(own(2.6)["frequencies"])
    runs = [("isochor", own(7))]
    for size in (7, 4.5, 3.2, 2.6):
        runs.append(("CalculiX C3D10", store.get(["C3D10", size], lambda: calculix_tetrahedra.vibrate(
            ccx, mesh(store, BRACKET, size), STEEL, MODES, RANKS))))
        if error(runs[-1][1]) <= error(runs[0][1]) or runs[-1][1]["seconds"] > SLOW:
            break
    return table(["Solver", "Tetrahedra", "Largest error", "Seconds"],
                 [[name, f"{run['tetrahedra']:,}", f"{error(run):.1e}", f"{run['seconds']:.1f}"]
                  for name, run in runs])


def main() -> None:
    parser = argparse.ArgumentParser(prog="benchmark-vibration", description=__doc__)
    parser.add_argument("--calculix", type=Path, metavar="PROGRAM", help="the path of CalculiX's program")
    parser.add_argument("--resume", action="store_true", help="keep the runs of an interrupted call")
    arguments = parser.parse_args()
    store = Store("vibration", arguments.resume)
    fill_in({"statics": beside_statics(store)})
    if arguments.calculix:
        fill_in({"frequencies": against_calculix(store, arguments.calculix)})


if __name__ == "__main__":
    main()
