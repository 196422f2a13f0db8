"""Times isochor and its peers on the same systems, and writes the tables of doc/performance.md."""
import argparse
import json
import os
import re
import resource
import signal
import statistics
import subprocess
from pathlib import Path

from published import FIELDS
from runs import ROOT, Result, Settings, Store, assignments, fill_in, gigabytes, seconds, start, table

RANKS = 2
REPEATS = 7
ROUGH = "benchmark/rough_3d.prm"
PEERS = {"ml": "Trilinos ML, smoothed", "ml-plain": "Trilinos ML, plain", "gamg": "PETSc GAMG, smoothed",
         "gamg-plain": "PETSc GAMG, plain", "boomeramg": "hypre BoomerAMG", "mumps": "MUMPS Cholesky"}
# These run only at λ = μ. The first breaks down on rubber, and the second is far behind.
VARIANTS = {"boomeramg-light": "hypre BoomerAMG, light", "boomeramg-rigid": "hypre BoomerAMG, rigid"}
PHASES = ["mesh", "setup", "solve", "output", "total"]
SAME_ACCURACY: Settings = {"Solver/Stopping criterion": "residual", "Solver/Tolerance": 1e-8,
                           "Solver/Maximum iterations": 100000}


def limit_memory() -> None:
    """A peer that needs more than the machine has is to fail, not to bring the machine down."""
    share = int(0.9 * os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / RANKS)
    resource.setrlimit(resource.RLIMIT_AS, (share, share))


def run_peer(peer: str, case: str, settings: Settings, limit: float) -> Result:
    """The clock starts once the peer has its matrix."""
    process = start("isochor-benchmark", [peer, ROOT / "prm" / case, *assignments(settings)], RANKS,
                    limit_memory)
    assert process.stdout
    process.stdout.readline()
    try:
        process.wait(timeout=limit)
    except subprocess.TimeoutExpired:
        os.killpg(process.pid, signal.SIGTERM)
        process.communicate()
        return {"stopped": limit}
    lines = process.stdout.read().splitlines()
    result: Result = json.loads(lines[-1]) if process.returncode == 0 else {"failed": True}
    return result


class Benchmark:
    def __init__(self, store: Store) -> None:
        self.store = store

    def solve(self, case: str, settings: Settings, ranks: int = RANKS, repeat: int = 0) -> Result:
        run = self.store.solve(case, settings | {"Mesh/Engine": "grid"}, ranks, repeat)
        if not run["solver"]["converged"]:
            raise SystemExit(f"{case} did not converge with {settings}")
        return run

    def race(self, title: str, case: str, settings: Settings, bound: float,
             peers: dict[str, str] = PEERS) -> list[list[object]]:
        """Peers are stopped at `bound` times our time."""
        settings = SAME_ACCURACY | settings
        run = self.solve(case, settings)
        ours = seconds(run)
        rows: list[list[object]] = [[
            title, "**isochor**", run["solver"]["iterations"], f"{run['solver']['relative_residual']:.0e}",
            f"{ours:.2f}", gigabytes(run), 1]]
        for peer, name in peers.items():
            result = self.store.get([peer, title], lambda: run_peer(peer, case, settings, bound * ours))
            if "stopped" in result:
                time = result["stopped"]
                rows.append(["", name, "", "", f"> {time:.1f}", "", f"> {time / ours:.0f}"])
            elif "failed" in result or not (result["relative_residual"] or 1) < 1e-7:
                rows.append(["", name, "", "", "failed", "", ""])
            else:
                time = result["setup"] + result["solve"]
                rows.append(["", name, result["iterations"], f"{result['relative_residual']:.0e}",
                             f"{time:.2f}", gigabytes(result), f"{time / ours:.1f}"])
        return rows

    def peers(self, image: Path | None) -> str:
        rows = self.race("64³, λ/μ = 1e4", ROUGH, {}, 42)
        rows += self.race("64³, λ = μ", ROUGH, {"Constants/lame_ratio": 1}, 42, PEERS | VARIANTS)
        if image:
            iron: Settings = {"Image/File": image.resolve()}
            rubber = iron | {"Materials/matrix/Young modulus": 1, "Materials/matrix/Poisson ratio": 0.4999}
            rows += self.race("Cast iron, 100³", "benchmark/cast_iron.prm", iron, 3)
            rows += self.race("The same in rubber", "benchmark/cast_iron.prm", rubber, 10)
        return table(["Problem", "Solver", "Iterations", "Residual", "Seconds", "Peak GB", "Ratio"], rows)

    def variants(self) -> str:
        rows = []
        for cells, variants in [
            (32, [("two-grid", "matrix-free"), ("direct", "matrix-free")]),
            (64, [("two-grid", "matrix-free"), ("two-grid", "assembled"), ("multilevel", "assembled")]),
            (128, [("two-grid", "matrix-free")]),
        ]:
            times = []
            for method, operator in [("multilevel", "matrix-free"), *variants]:
                run = self.solve("paper/oscillatory_3d.prm", {
                    "Mesh/Cells": cells, "Benchmark/Lame ratio": 1e4, "Solver/Preconditioner": method,
                    "Solver/Operator": operator})
                times.append(seconds(run))
                rows.append([f"{cells}³", f"`{method}`", f"`{operator}`", run["solver"]["iterations"],
                             f"{times[-1]:.2f}", gigabytes(run), f"{times[-1] / times[0]:.2f}"])
        return table(["Grid", "Preconditioner", "Operator", "Iterations", "Seconds", "Peak GB", "Ratio"],
                     rows)

    def ranks(self) -> str:
        """The runs alternate, so that a drift in the machine's speed meets both rank counts."""
        settings: Settings = {"Mesh/Cells": 128, "Benchmark/Lame ratio": 1e4,
                              "Solver/Preconditioner": "multilevel"}
        times: dict[int, list[float]] = {1: [], RANKS: []}
        for repeat in range(REPEATS):
            for ranks, found in times.items():
                found.append(seconds(self.solve("paper/oscillatory_3d.prm", settings, ranks, repeat)))
        one, both = ([min(found), statistics.median(found), max(found)] for found in times.values())
        return table([f"Seconds, of {REPEATS} runs", "Fastest", "Median", "Slowest"], [
            ["1 rank", *(f"{time:.2f}" for time in one)],
            [f"{RANKS} ranks", *(f"{time:.2f}" for time in both)],
            ["Ratio", *(f"{a / b:.2f}" for a, b in zip(one, both))]])

    def sizes(self) -> str:
        rows = []
        for cells in (64, 128, 256):
            run = self.solve("paper/oscillatory_3d.prm", {
                "Mesh/Cells": cells, "Solver/Preconditioner": "multilevel", "Output/Fields": "all"})
            rows.append([f"{cells}³", f"{run['unknowns']:,}", run["solver"]["iterations"],
                         *(f"{run['time'][phase]:.2f}" for phase in PHASES),
                         f"{1e6 * seconds(run) / run['unknowns']:.2f}", gigabytes(run)])
        errors = [f"{field} {run['errors'][field]:.2e} ({run['published']['errors'][field]:.2e})"
                  for field in FIELDS]
        plain = self.solve(ROUGH, {"Mesh/Cells": 128, "Output/Fields": "all"})
        return (table(["Grid", "Unknowns", "Iterations", "Mesh", "Set-up", "Solve", "Output", "Total",
                       "µs per unknown", "Peak GB"], rows)
                + "\n\nErrors on 256³, with the paper's in brackets: " + ", ".join(errors) + ".\n\n"
                + "Without an exact solution, on 128³ under the rough load, results and the default VTU\n"
                + f"take {plain['time']['output']:.1f} s after {seconds(plain):.1f} s of set-up and solve.")

    def kernels(self) -> str:
        result = self.store.task("kernels", ROUGH, {}, RANKS)
        first = result["kernels"][0]["seconds"]
        rows = [[kernel["name"], f"{1e3 * kernel['seconds']:.2f}", f"{kernel['seconds'] / first:.1f}",
                 f"{kernel['operations'] / kernel['seconds'] / result['gemm_rate']:.0%}",
                 f"{kernel['bytes'] / kernel['seconds'] / result['bandwidth']:.0%}"]
                for kernel in result["kernels"]]
        model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
        head = ["Kernel, on 64³", "Milliseconds", "Ratio", "Share of GEMM", "Share of bandwidth"]
        return (f"{model[1] if model else 'This processor'}, {RANKS} ranks, {result['lanes']} doubles to a "
                f"vector: GEMM at {result['gemm_rate'] / 1e9:.0f} GFlop/s, "
                f"memory at {result['bandwidth'] / 1e9:.0f} GB/s.\n\n" + table(head, rows))


def main() -> None:
    parser = argparse.ArgumentParser(prog="benchmark", description=__doc__)
    parser.add_argument("--image", type=Path, help="the cast-iron image; see prm/benchmark/cast_iron.prm")
    parser.add_argument("--resume", action="store_true", help="keep the runs of an interrupted call")
    arguments = parser.parse_args()
    benchmark = Benchmark(Store("benchmark", arguments.resume))
    fill_in("performance.md", {"kernels": benchmark.kernels(), "sizes": benchmark.sizes(),
                               "ranks": benchmark.ranks(), "variants": benchmark.variants(),
                               "peers": benchmark.peers(arguments.image)})


if __name__ == "__main__":
    main()
