"""Times isochor and its peers on the same systems, for doc/verification/performance.md."""
import argparse
import json
import os
import re
import resource
import signal
import subprocess
from pathlib import Path

from runs import ROOT, Result, Settings, Store, assignments, fill_in, gigabytes, seconds, start, table

RANKS = 2
ROUGH = "benchmark/rough_3d.prm"
OSCILLATORY = "paper/oscillatory_3d.prm"
# Each library's faster variant for compressible material, and its more robust one for rubber.
PEERS = {"Trilinos ML": ("ml-plain", "ml"), "PETSc GAMG": ("gamg-plain", "gamg"),
         "hypre BoomerAMG": ("boomeramg-light", "boomeramg")}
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

    def solve(self, case: str, settings: Settings, ranks: int = RANKS) -> Result:
        run = self.store.solve(case, settings | {"Mesh/Engine": "grid"}, ranks)
        if not run["solver"]["converged"]:
            raise SystemExit(f"{case} did not converge with {settings}")
        return run

    def race(self, title: str, case: str, settings: Settings, is_rubber: bool, bound: float) -> list[str]:
        """Peers are stopped at `bound` times our time."""
        settings = SAME_ACCURACY | settings
        run = self.solve(case, settings)
        row = [title, f"{seconds(run):.1f} s, {gigabytes(run)} GB"]
        for peer in (variants[is_rubber] for variants in PEERS.values()):
            result = self.store.get([peer, title],
                                    lambda: run_peer(peer, case, settings, bound * seconds(run)))
            if "stopped" in result:
                row.append(f"> {result['stopped']:.0f} s")
            elif "failed" in result or not (result["relative_residual"] or 1) < 1e-7:
                row.append("failed")
            else:
                row.append(f"{result['setup'] + result['solve']:.1f} s, {gigabytes(result)} GB")
        return row

    def peers(self, image: Path | None) -> str:
        rows = [self.race("64³, λ = μ", ROUGH, {"Constants/lame_ratio": 1}, False, 42),
                self.race("64³, λ/μ = 1e4", ROUGH, {}, True, 42)]
        if image:
            iron: Settings = {"Image/File": image.resolve()}
            rubber = iron | {"Materials/matrix/Young modulus": 1, "Materials/matrix/Poisson ratio": 0.4999}
            rows += [self.race("Cast iron, 100³", "benchmark/cast_iron.prm", iron, False, 10),
                     self.race("The same in rubber", "benchmark/cast_iron.prm", rubber, True, 5)]
        return table(["Problem", "isochor", *PEERS], rows)

    def variants(self) -> str:
        rows = []
        for title, method, operator, ranks in [
                ("`multilevel`", "multilevel", "matrix-free", RANKS),
                ("the same on one rank", "multilevel", "matrix-free", 1),
                ("with `Operator = assembled`", "multilevel", "assembled", RANKS),
                ("`two-grid`", "two-grid", "matrix-free", RANKS)]:
            run = self.solve(OSCILLATORY, {"Mesh/Cells": 96, "Benchmark/Lame ratio": 1e4,
                                           "Solver/Preconditioner": method, "Solver/Operator": operator},
                             ranks)
            rows.append([title, run["solver"]["iterations"], f"{seconds(run):.1f}", gigabytes(run)])
        return table(["Method, on 96³", "Iterations", "Seconds", "GB"], rows)

    def sizes(self) -> str:
        rows = []
        for cells in (64, 128, 256):
            run = self.solve(OSCILLATORY, {"Mesh/Cells": cells, "Solver/Preconditioner": "multilevel"})
            rows.append([f"{cells}³", f"{run['unknowns']:,}", run["solver"]["iterations"],
                         f"{seconds(run):.1f}", gigabytes(run),
                         f"{run['errors']['stress']:.2e} ({run['published']['errors']['stress']:.2e})"])
        return table(["Grid", "Unknowns", "Iterations", "Seconds", "GB", "Error in stress (published)"], rows)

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
    print(benchmark.kernels())
    fill_in({"sizes": benchmark.sizes(), "variants": benchmark.variants()})
    fill_in({"peers": benchmark.peers(arguments.image)})


if __name__ == "__main__":
    main()
