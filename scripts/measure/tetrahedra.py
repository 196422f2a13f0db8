"""Measures order 3 beside its peers, and writes the figures of doc/verification/performance.md."""
import argparse
import json
import shlex
import statistics
import subprocess
from pathlib import Path

import calculix_tetrahedra
import plots
from runs import ROOT, Result, Settings, Store, fill_in, gigabytes, mesh, seconds, table, whole_run

RANKS = 2
REPEATS = 3
BRACKET, OCTANT = "cookbooks/bracket", "benchmark/octant"
SLOW = 8  # the seconds after which a series ends

# The part, its material, Young's modulus, the Poisson ratio, and Gmsh's sizes for us and for CalculiX.
RACES = {"Bracket, steel": (BRACKET, "steel", 210000, 0.3, [7, 4.5], [7, 4.5, 3.2, 2.2, 1.6, 1.3]),
         "Octant, steel": (OCTANT, "wall", 2.6, 0.3, [0.35, 0.22], [0.35, 0.22, 0.16, 0.145, 0.13, 0.1]),
         "Octant, rubber": (OCTANT, "wall", 2.9998, 0.4999, [0.35, 0.22], [0.35, 0.22, 0.16, 0.13])}

# The name of each part here and in taylor_hood.py, and its files.
PARTS = [("Laminated bearing", "bearing", "cookbooks/bearing"),
         ("Sheet bracket", "sheet", "benchmark/sheet_bracket"),
         ("Mount, stiffness matrix", "mount", "benchmark/cone_mount")]
WANTED_ERROR = 0.0015


def taylor_hood(store: Store, command: str, name: str, file: Path, degree: int, repeat: int = 0) -> Result:
    def measure() -> Result:
        words = [*shlex.split(command), Path(__file__).with_name("taylor_hood.py"), name, file, degree]
        output = subprocess.run(list(map(str, words)), check=True, capture_output=True, text=True).stdout
        result: Result = json.loads(output.splitlines()[-1])
        return result
    return store.get(["Taylor-Hood", name, file, degree, repeat], measure)


def parts(store: Store, fenics: str, earlier: Path | None) -> str:
    """Both solvers take turns, and the quickest of their runs counts."""
    rows = []
    for title, name, part in PARTS:
        pairs = [(seconds(store.solve(f"{part}.prm", {}, RANKS, repeat)),
                  taylor_hood(store, fenics, name, ROOT / "prm" / f"{part}.msh", 3, repeat))
                 for repeat in range(REPEATS)]
        own, peer = min(pair[0] for pair in pairs), min(pair[1]["seconds"] for pair in pairs)
        run = whole_run(store, part, {}, REPEATS)
        old = whole_run(store, part, {"Discretization/Order": 2}, 1, earlier or "isochor")
        rows.append([title, f"{run['cells'][0]:,}", f"{own:.2f}", f"{peer:.2f}", f"{peer / own:.1f}",
                     gigabytes(run), gigabytes(pairs[0][1]), f"{run['seconds']:.1f}", f"{old['seconds']:.0f}",
                     gigabytes(old)])
    return table(["Part", "Tetrahedra", "Set-up and solve", "That of P3", "Ratio", "GB", "GB of P3",
                  "Whole run", "That of order 2", "GB of order 2"], rows)


def sphere(store: Store, fenics: str) -> str:
    """Each method gets the coarsest of the meshes on which it reaches the error."""
    files = [mesh(store, OCTANT, size) for size in (0.7, 0.5, 0.42, 0.35, 0.3, 0.26, 0.22, 0.19)]
    runs = [store.solve(f"{OCTANT}.prm", {"Mesh/File": file}, RANKS) for file in files]
    file, run = next(pair for pair in zip(files, runs) if pair[1]["errors"]["stress"] <= WANTED_ERROR)
    time = statistics.median(seconds(store.solve(f"{OCTANT}.prm", {"Mesh/File": file}, RANKS, repeat))
                             for repeat in range(REPEATS))
    rows = [["isochor", f"{run['cells'][0]:,}", f"{run['errors']['stress']:.1e}", f"{time:.2f}"]]
    for degree in (3, 4, 5):
        for file, run in zip(files, runs):
            peer = taylor_hood(store, fenics, "sphere", file, degree)
            if peer["error"] <= WANTED_ERROR or peer["seconds"] > SLOW:
                break
        rows.append([f"Taylor–Hood P{degree}", f"{run['cells'][0]:,}", f"{peer['error']:.1e}",
                     f"{peer['seconds']:.2f}"])
    return table(["Method", "Tetrahedra", "Error in stress", "Set-up and solve"], rows)


def against_calculix(store: Store, ccx: Path) -> str:
    finest = mesh(store, BRACKET, 2.2)
    energy = store.solve(f"{BRACKET}.prm", {"Mesh/File": finest}, RANKS)["strain_energy"]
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
        rows.append([name, f"{ours['cells'][0]:,}", f"{goal:.1e}", f"{ours['seconds']:.2f}",
                     f"{peer['tetrahedra']:,}", f"{reached:.1e}", f"{peer['seconds']:.2f}", ratio])
        panels.append(plots.Panel(name, "seconds", f"error in {'energy' if part == BRACKET else 'stress'}",
                                  curves))
    plots.save("calculix.png", [panels], has_ticks_at_points=False)
    return table(["Part", "Our tetrahedra", "Error", "Seconds", "C3D10", "Error", "Seconds", "Ratio"], rows)


def sizes(store: Store) -> str:
    rows = []
    for size, poisson, order in ((0.22, 0.3, 3), (0.13, 0.3, 3), (0.22, 0.5, 3), (0.13, 0.5, 3),
                                 (0.056, 0.5, 3), (0.056, 0.5, 2)):
        settings: Settings = {"Mesh/File": mesh(store, OCTANT, size), "Materials/wall/Poisson ratio": poisson,
                              "Discretization/Order": order, "Solver/Preconditioner": "amg"}
        run = whole_run(store, OCTANT, settings)
        rows.append([order, f"{run['cells'][0] // (4 if order == 2 else 1):,}", poisson,
                     run["solver"]["iterations"], f"{run['errors']['stress']:.1e}",
                     f"{run['estimated_error']:.1e}", f"{run['seconds']:.1f}", gigabytes(run)])
    return table(["Order", "Tetrahedra", "ν", "Iterations", "Error in stress", "Its estimate",
                  "Whole run", "GB"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(prog="benchmark-tetrahedra", description=__doc__)
    parser.add_argument("--fenics", metavar="COMMAND",
                        help="starts Python with FEniCSx and Gmsh on 2 ranks: 'mpiexec -n 2 python'")
    parser.add_argument("--calculix", type=Path, metavar="PROGRAM", help="the path of CalculiX's program")
    parser.add_argument("--earlier", type=Path, metavar="PROGRAM",
                        help="the program of an earlier release, to run the parts at order 2")
    parser.add_argument("--resume", action="store_true", help="keep the runs of an interrupted call")
    arguments = parser.parse_args()
    store = Store("tetrahedra", arguments.resume)
    if arguments.fenics:
        earlier = arguments.earlier and arguments.earlier.resolve()
        fill_in({"parts": parts(store, arguments.fenics, earlier), "sphere": sphere(store, arguments.fenics)})
    if arguments.calculix:
        fill_in({"calculix": against_calculix(store, arguments.calculix)})
    fill_in({"octants": sizes(store)})


if __name__ == "__main__":
    main()
