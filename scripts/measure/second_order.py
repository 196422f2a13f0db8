"""Measures the second-order form, and writes the figures of doc/second_order.md and doc/accuracy.md."""
import argparse
import json
import math
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import calculix
import calculix_tetrahedra
import plots
from runs import ROOT, Result, Settings, Store, assignments, fill_in, gigabytes, seconds, start, table

RANKS = 2
REPEATS = 3
BRACKET, OCTANT = "cookbooks/bracket", "benchmark/octant"
SLOW = 8  # the seconds after which a series ends

# The part, its material, Young's modulus, the Poisson ratio, and Gmsh's sizes for us and for CalculiX.
RACES = {"Bracket, steel": (BRACKET, "steel", 210000, 0.3, [7, 4.5], [7, 4.5, 3.2, 2.2, 1.6, 1.3]),
         "Octant, steel": (OCTANT, "wall", 2.6, 0.3, [0.35, 0.22], [0.35, 0.22, 0.16, 0.145, 0.13, 0.1]),
         "Octant, rubber": (OCTANT, "wall", 2.9998, 0.4999, [0.35, 0.22], [0.35, 0.22, 0.16, 0.13])}


def mesh(store: Store, part: str, size: float) -> Path:
    file = store.directory / f"{Path(part).name}-{size}.msh"
    if not file.exists():
        subprocess.run(["gmsh", "-3", "-setnumber", "h", str(size), ROOT / "prm" / f"{part}.geo", "-o", file],
                       check=True, stdout=subprocess.DEVNULL)
    return file


def whole_run(store: Store, part: str, settings: Settings, repeats: int = 1) -> Result:
    """With the VTU files, and with the median of the `seconds` from the start of the launcher to its end."""
    def measure() -> Result:
        times = []
        with tempfile.TemporaryDirectory(dir=store.directory) as output:
            words = [word for item in assignments(settings) for word in ("--set", item)]
            for _ in range(repeats):
                begin = time.perf_counter()
                process = start("isochor", [ROOT / "prm" / f"{part}.prm", "--output", output, *words], RANKS)
                errors = process.communicate()[1]
                times.append(time.perf_counter() - begin)
                if process.returncode != 0:
                    raise SystemExit(errors)
            run: Result = json.loads(Path(output, "summary.json").read_text())["runs"][-1]
        return run | {"seconds": statistics.median(times)}
    return store.get(["whole", part, *assignments(settings)], measure)


def race(store: Store, ccx: Path) -> str:
    energy = store.solve(f"{BRACKET}.prm", {"Mesh/Accuracy": 0.012}, RANKS)["strain_energy"]
    rows, panels = [], []
    for name, (part, material, young, poisson, own_sizes, peer_sizes) in RACES.items():
        def error(run_energy: float, stress_error: float) -> float:
            return float(abs(run_energy / energy - 1) if part == BRACKET else stress_error)

        curves: dict[str, plots.Curve] = {"isochor": {}, "CalculiX C3D10": {}}
        for size in own_sizes:
            run = whole_run(store, part, {"Mesh/File": mesh(store, part, size),
                                          f"Materials/{material}/Poisson ratio": poisson}, REPEATS)
            curves["isochor"][run["seconds"]] = error(run["strain_energy"],
                                                      run.get("errors", {}).get("stress"))
            if size == own_sizes[0]:
                ours, goal = run, curves["isochor"][run["seconds"]]
        for size in peer_sizes:
            peer = store.get(["C3D10", name, size], lambda: calculix_tetrahedra.solve(
                ccx, mesh(store, part, size), part == OCTANT, young, poisson, RANKS))
            reached = curves["CalculiX C3D10"][peer["seconds"]] = error(peer["energy"],
                                                                        peer.get("stress_error", 0))
            if reached <= goal or peer["seconds"] > SLOW:
                break
        ratio = f"{'' if reached <= goal else 'over '}{peer['seconds'] / ours['seconds']:.2g}"
        rows.append([name, f"{ours['cells'][0] // 4:,}", f"{goal:.1e}", f"{ours['seconds']:.2f}",
                     f"{peer['tetrahedra']:,}", f"{reached:.1e}", f"{peer['seconds']:.2f}", ratio])
        panels.append(plots.Panel(name, "seconds", f"error in {'energy' if part == BRACKET else 'stress'}",
                                  curves))
    plots.save("calculix.png", [panels], has_ticks_at_points=False)
    return table(["Part", "Our tetrahedra", "Error", "Seconds", "C3D10", "Error", "Seconds", "Ratio"], rows)


def hexahedra(store: Store, ccx: Path) -> str:
    rows = []
    for level in (2, 3):
        run = whole_run(store, "benchmark/hollow_sphere", {"Mesh/Refinements": level}, REPEATS)
        rows.append(["isochor", f"{run['cells'][0]:,}",
                     f"{abs(run['strain_energy'] / calculix.exact_energy(1e4) - 1):.1e}",
                     f"{seconds(run):.2f}", f"{run['seconds']:.2f}"])
    for size in (4, 8):
        peer = store.get(["C3D20R", size], lambda: calculix.solve(ccx, "C3D20R", size, 1e4, RANKS))
        rows.append(["CalculiX C3D20R", f"{peer['cells']:,}", f"{peer['error']:.1e}", "",
                     f"{peer['seconds']:.2f}"])
    return table(["Solver", "Cells", "Error in energy", "Seconds of set-up and solve", "Seconds in all"],
                 rows)


def sizes(store: Store) -> str:
    rows = []
    for size, poissons in ((0.28, (0.3, 0.5)), (0.13, (0.3, 0.5)), (0.056, (0.5,))):
        for poisson in poissons:
            run = whole_run(store, OCTANT, {"Mesh/File": mesh(store, OCTANT, size),
                                            "Materials/wall/Poisson ratio": poisson})
            rows.append([f"{run['cells'][0] // 4:,}", poisson, run["solver"]["iterations"],
                         f"{run['errors']['stress']:.1e}", f"{run['estimated_error']:.1e}",
                         f"{run['seconds']:.1f}", gigabytes(run)])
    return table(["Tetrahedra", "ν", "Iterations", "Error in stress", "Its estimate", "Seconds", "Peak GB"],
                 rows)


def adaptive(store: Store) -> str:
    rows, panels = [], []
    for name, case, accuracy, levels in (("Bonded strip", "cookbooks/bonded_strip.prm", 5e-4, 5),
                                         ("Bracket", f"{BRACKET}.prm", 0.012, 2)):
        steps = store.solve(case, {"Mesh/Accuracy": accuracy}, RANKS)["adaptive_steps"]
        uniform = [store.solve(case, {"Mesh/Accuracy": "", "Discretization/Order": 2,
                                      "Mesh/Refinements": level}, RANKS)
                   for level in range(levels)]
        uniform = [run | {"cells": math.prod(run["cells"]), "seconds": run["time"]["total"]}
                   for run in uniform]
        panels.append([plots.Panel(name, key, "estimated error", {
            label: {run[key]: run["estimated_error"] for run in runs}
            for label, runs in (("adaptive", steps), ("uniform", uniform))}) for key in ("cells", "seconds")])
        counts = [step["iterations"] for step in steps]
        rows.append([name, accuracy, len(steps), f"{steps[-1]['cells']:,}", f"{min(counts)} to {max(counts)}",
                     f"{steps[-1]['seconds']:.1f}",
                     f"{steps[-1]['seconds'] / (steps[-1]['seconds'] - steps[-2]['seconds']):.1f}"])
    plots.save("adaptive.png", panels, has_ticks_at_points=False)
    return table(["Part", "Accuracy", "Steps", "Last cells", "Iterations", "Seconds", "Over the last step"],
                 rows)


def main() -> None:
    parser = argparse.ArgumentParser(prog="benchmark-second-order", description=__doc__)
    parser.add_argument("--calculix", type=Path, default=Path("ccx"), help="the path of CalculiX's program")
    parser.add_argument("--resume", action="store_true", help="keep the runs of an interrupted call")
    arguments = parser.parse_args()
    store = Store("second-order", arguments.resume)
    fill_in("second_order.md", {"race": race(store, arguments.calculix),
                                "hexahedra": hexahedra(store, arguments.calculix)})
    fill_in("accuracy.md", {"adaptive": adaptive(store)})
    fill_in("second_order.md", {"sizes": sizes(store)})


if __name__ == "__main__":
    main()
