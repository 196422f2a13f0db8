"""Counts iterations and times solvers on curved meshes, and writes the tables of doc/triangulation.md."""
import argparse

import calculix
from runs import Result, Settings, Store, fill_in, gigabytes, power, seconds, table

RANKS = 2
REPEATS = 3
SPHERE = "benchmark/hollow_sphere.prm"
SHELLS = {"Tube": ("benchmark/thick_cylinder.prm", [5, 6, 7]), "Sphere": (SPHERE, [3, 4, 5])}
METHODS = ["automatic", "two-grid", "displacement only"]
MOST_ITERATIONS = 600


def iterations(store: Store) -> str:
    rows = []
    for name, (case, levels) in SHELLS.items():
        for ratio in (1e4, 1e8):
            for level in levels:
                settings: Settings = {"Discretization/Order": 1, "Mesh/Refinements": level,
                                      "Materials/rubber/Lambda": ratio,
                                      "Solver/Stopping criterion": "energy",
                                      "Solver/Maximum iterations": MOST_ITERATIONS}
                runs = [store.solve(case, settings | {"Solver/Preconditioner": method}, RANKS)
                        for method in METHODS]
                rows.append([name, power(ratio), f"{runs[0]['cells'][0]:,}", *(
                    run["solver"]["iterations"] if run["solver"]["converged"] else f"> {MOST_ITERATIONS}"
                    for run in runs)])
    return table(["Body", "λ/μ", "Cells", *(f"`{method}`" for method in METHODS)], rows)


def race(store: Store) -> str:
    rows: list[list[object]] = []

    def solve(method: str, repeat: int = 0) -> Result:
        settings: Settings = {"Discretization/Order": 1, "Solver/Maximum iterations": 10000,
                              "Solver/Preconditioner": method}
        return store.solve(SPHERE, settings, RANKS, repeat)

    # The closest rivals alternate, so that a drift in the machine's speed meets both. Their medians count.
    pairs = [(solve("automatic", repeat), solve("amg", repeat)) for repeat in range(REPEATS)]
    automatic, amg = (sorted(series, key=seconds)[REPEATS // 2] for series in zip(*pairs))
    runs = {"automatic": automatic, "two-grid": solve("two-grid"), "amg": amg, "direct": solve("direct")}
    ours = seconds(runs["automatic"])
    for method, run in runs.items():
        if not run["solver"]["converged"]:
            raise SystemExit(f"{method} did not converge")
        rows.append([f"`{method}`", f"{run['cells'][0]:,}", run["solver"]["iterations"],
                     f"{abs(run['strain_energy'] / calculix.exact_energy(1e4) - 1):.1e}",
                     f"{seconds(run):.1f}", gigabytes(run), f"{seconds(run) / ours:.1f}"])
    return table(["Solver", "Cells", "Iterations", "Error in energy", "Seconds", "Peak GB", "Ratio"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(prog="benchmark-meshes", description=__doc__)
    parser.add_argument("--calculix", help="has no effect; benchmark-second-order runs CalculiX")
    parser.add_argument("--resume", action="store_true", help="keep the runs of an interrupted call")
    arguments = parser.parse_args()
    store = Store("meshes", arguments.resume)
    fill_in("triangulation.md", {"race": race(store), "iterations": iterations(store)})


if __name__ == "__main__":
    main()
