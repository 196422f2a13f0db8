"""Measures the second-order form, and writes the figures of doc/verification/performance.md."""
import argparse
import math
from pathlib import Path

import calculix
import plots
from runs import Store, fill_in, table, whole_run

RANKS = 2
REPEATS = 3


def hexahedra(store: Store, ccx: Path) -> str:
    rows = []
    for level in (2, 3):
        run = whole_run(store, "benchmark/hollow_sphere", {"Mesh/Refinements": level}, REPEATS)
        rows.append(["isochor", f"{run['cells'][0]:,}",
                     f"{abs(run['strain_energy'] / calculix.exact_energy(1e4) - 1):.1e}",
                     f"{run['seconds']:.2f}"])
    for size in (4, 8):
        peer = store.get(["C3D20R", size], lambda: calculix.solve(ccx, "C3D20R", size, 1e4, RANKS))
        rows.append(["CalculiX C3D20R", f"{peer['cells']:,}", f"{peer['error']:.1e}",
                     f"{peer['seconds']:.2f}"])
    return table(["Solver", "Cells", "Error in energy", "Seconds"], rows)


def plot_adaptive(store: Store) -> None:
    panels = []
    for name, case, order, accuracy, levels in (("Bonded strip", "cookbooks/bonded_strip.prm", 2, 5e-4, 5),
                                                ("Bracket", "cookbooks/bracket.prm", 3, 0.004, 3)):
        steps = store.solve(case, {"Mesh/Accuracy": accuracy}, RANKS)["adaptive_steps"]
        uniform = [store.solve(case, {"Mesh/Accuracy": "", "Discretization/Order": order,
                                      "Mesh/Refinements": level}, RANKS)
                   for level in range(levels)]
        uniform = [run | {"cells": math.prod(run["cells"]), "seconds": run["time"]["total"]}
                   for run in uniform]
        panels.append([plots.Panel(name, key, "estimated error", {
            label: {run[key]: run["estimated_error"] for run in runs}
            for label, runs in (("adaptive", steps), ("uniform", uniform))}) for key in ("cells", "seconds")])
    plots.save("adaptive.png", panels, has_ticks_at_points=False)


def main() -> None:
    parser = argparse.ArgumentParser(prog="benchmark-second-order", description=__doc__)
    parser.add_argument("--calculix", type=Path, default=Path("ccx"), help="the path of CalculiX's program")
    parser.add_argument("--resume", action="store_true", help="keep the runs of an interrupted call")
    arguments = parser.parse_args()
    store = Store("second-order", arguments.resume)
    fill_in({"hexahedra": hexahedra(store, arguments.calculix)})
    plot_adaptive(store)


if __name__ == "__main__":
    main()
