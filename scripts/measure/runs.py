"""Runs the programs for the measurement scripts, keeps their results, and formats tables."""
import hashlib
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("ISOCHOR_BUILD_DIR", ROOT / "build"))

Result = dict[str, Any]
Settings = dict[str, object]


def start(program: str | Path, arguments: Sequence[object], ranks: int | None = None,
          before: Callable[[], None] | None = None) -> "subprocess.Popen[str]":
    """Start a program under MPI in a process group of its own; on all cores unless `ranks` is given."""
    command = ["bash", "-c", 'source "$0"; launch "$@"', ROOT / "scripts/common.sh", BUILD / program]
    return subprocess.Popen([str(word) for word in [*command, *arguments]], text=True, preexec_fn=before,
                            stdout=subprocess.PIPE, stderr=subprocess.PIPE, start_new_session=True,
                            env=os.environ | ({"ISOCHOR_RANKS": str(ranks)} if ranks else {}))


class Refusal(SystemExit):
    """The program has refused its input."""


def assignments(settings: Settings) -> list[str]:
    return [f"{entry}={value}" for entry, value in settings.items()]


class Store:
    """This keeps results under output/NAME, or at an absolute path. With `resume`, those of an earlier,
    interrupted call are used again."""

    def __init__(self, name: str | Path, resume: bool) -> None:
        self.directory = ROOT / "output" / name
        self.directory.mkdir(parents=True, exist_ok=True)
        if not resume:
            for file in self.directory.glob("*.json"):
                file.unlink()

    def get(self, words: Sequence[object], measure: Callable[[], Result]) -> Result:
        label = " ".join(map(str, words))
        file = self.directory / f"{hashlib.sha256(label.encode()).hexdigest()[:16]}.json"
        if not file.exists():
            print(label[:200], file=sys.stderr, flush=True)
            file.write_text(json.dumps(measure()))
        result: Result = json.loads(file.read_text())
        return result

    def solve(self, case: str, settings: Settings, ranks: int | None = None, repeat: int = 0,
              program: str | Path = "isochor") -> Result:
        """The summary of one run of a file in prm/, converged or not. Each `repeat` is a run of its own."""
        def measure() -> Result:
            with tempfile.TemporaryDirectory(dir=self.directory) as output:
                words = [word for item in assignments({"Output/Fields": "none"} | settings)
                         for word in ("--set", item)]
                process = start(program, [ROOT / "prm" / case, "--output", output, *words], ranks)
                errors = process.communicate()[1]
                if process.returncode not in (0, 3):
                    raise (Refusal if process.returncode == 2 else SystemExit)(errors)
                run: Result = json.loads(Path(output, "summary.json").read_text())["runs"][-1]
                return run
        return self.get([program, case, *assignments(settings), f"ranks={ranks or 'all'}", f"run={repeat}"],
                        measure)

    def task(self, name: str, case: str, settings: Settings, ranks: int | None = None) -> Result:
        """The result of a task of isochor-benchmark."""
        def measure() -> Result:
            process = start("isochor-benchmark", [name, ROOT / "prm" / case, *assignments(settings)], ranks)
            output, errors = process.communicate()
            if process.returncode != 0:
                raise SystemExit(errors)
            result: Result = json.loads(output.splitlines()[-1])
            return result
        return self.get([name, case, *assignments(settings)], measure)


def mesh(store: Store, part: str, size: float) -> Path:
    file = store.directory / f"{Path(part).name}-{size}.msh"
    if not file.exists():
        subprocess.run(["gmsh", "-3", "-setnumber", "h", str(size), ROOT / "prm" / f"{part}.geo", "-o", file],
                       check=True, stdout=subprocess.DEVNULL)
    return file


def whole_run(store: Store, part: str, settings: Settings, repeats: int = 1,
              program: str | Path = "isochor") -> Result:
    """A run on 2 ranks with its fields, and the median of its `seconds` from the launch to the end."""
    def measure() -> Result:
        times = []
        with tempfile.TemporaryDirectory(dir=store.directory) as output:
            words = [word for item in assignments(settings) for word in ("--set", item)]
            for _ in range(repeats):
                begin = time.perf_counter()
                process = start(program, [ROOT / "prm" / f"{part}.prm", "--output", output, *words], 2)
                errors = process.communicate()[1]
                times.append(time.perf_counter() - begin)
                if process.returncode != 0:
                    raise SystemExit(errors)
            run: Result = json.loads(Path(output, "summary.json").read_text())["runs"][-1]
        return run | {"seconds": statistics.median(times)}
    return store.get(["whole", program, part, *assignments(settings)], measure)


def seconds(run: Result) -> float:
    return float(run["time"]["setup"] + run["time"]["solve"])


def gigabytes(run: Result) -> str:
    return f"{run['peak_memory_mb'] * 2**20 / 1e9:.2f}"


def table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    head, *body = ("| " + " | ".join(map(str, line)) + " |" for line in [header, *rows])
    return "\n".join([head, "|---" * len(header) + "|", *body])


def grid(cells: int, dim: int) -> str:
    return f"{cells}{'²' if dim == 2 else '³'}"


def power(value: float) -> str:
    """1, 1e2, 1e4, ..."""
    return "1" if value == 1 else f"{value:.0e}".replace("e+0", "e").replace("e-0", "e-")


def fill_in(sections: dict[str, str], page: str = "verification/performance.md") -> None:
    """Print each section, and put it between its two marks in a page of doc/."""
    file = ROOT / "doc" / page
    text = file.read_text()
    for name, content in sections.items():
        print(f"\n{name}\n\n{content}")
        opening, closing = f"<!-- {name} -->\n", "<!-- end -->"
        head, tail = text.split(opening)
        text = f"{head}{opening}\n{content}\n\n{tail[tail.index(closing):]}"
    file.write_text(text)
