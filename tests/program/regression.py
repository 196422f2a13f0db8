"""Solves one file of cases/ on one engine and number of ranks, and checks its summary.

    regression.py CASE.prm METHOD RANKS

CONTRIBUTING.md describes the comments of a case. With ISOCHOR_RENEW=1 the pinned values are written to
CASE.pinned, and not compared with it. The case itself is never changed.
"""
import fcntl
import os
import re
import sys
import tempfile
from pathlib import Path

from program import Program

RUN = re.compile(r"# run (automatic|grid|triangulation|iterative|whole)((?: [1-9][0-9]*)+)")
MARGIN = r"within ([^\s%]+)(%?)"
EXPECT = re.compile(rf"# expect (\S+) (?:([<>])= (\S+)|= (\S+) {MARGIN})")
PIN = re.compile(rf"# pin (\S+) {MARGIN}")

# Small meshes are solved directly unless the iteration of order 2 is asked for.
CHOICES = {"iterative": ["--set", "Discretization/Order=2", "--set", "Solver/Preconditioner=amg"],
           "whole": ["--set", "Discretization/Order=3"]}

# Another processor or library rounds differently, which moves a count by a step or two.
ITERATIONS = "solver.iterations"
SPARE_ITERATIONS = 2
SPARE_SHARE = 0.03


def look_up(node, path):
    try:
        for key in path.split("."):
            node = node[int(key) if isinstance(node, list) else key]
    except (LookupError, ValueError, TypeError):
        sys.exit(f"the summary has no {path}")
    return len(node) if isinstance(node, list) else node


def directives(case, word, pattern):
    """The matches of the comments that begin with `word`. One that is misspelt must not pass unchecked."""
    lines = [line.rstrip() for line in case.read_text().splitlines() if re.match(rf"\s*#\s*{word}\b", line)]
    return [pattern.fullmatch(line) or sys.exit(f"{case}: cannot read the line '{line}'") for line in lines]


def allowance(target, margin, percent):
    return float(margin) * (abs(target) / 100 if percent else 1)


def unmet_expectations(case, run):
    for match in directives(case, "expect", EXPECT):
        path, relation, limit, target, margin, percent = match.groups()
        value = look_up(run, path)
        if not (value <= float(limit) if relation == "<" else value >= float(limit) if relation
                else abs(value - float(target)) <= allowance(float(target), margin, percent)):
            yield f"{path} is {value}, against '{match[0]}'"


def read_pinned(case):
    """The values by their variant, such as `grid.2`, and their path."""
    file = case.with_suffix(".pinned")
    rows = map(str.split, file.read_text().splitlines() if file.exists() else [])
    return {(variant, path): float(value) for variant, path, value in rows}


def moved_pins(case, variant, run):
    pinned = read_pinned(case)
    margins = {match[1]: match.groups()[1:] for match in directives(case, "pin", PIN)}
    for path in {ITERATIONS, *margins}:
        value, target = look_up(run, path), pinned.get((variant, path))
        if target is None:
            yield f"{path} is {value}, and is not pinned yet; run scripts/renew-pins"
        elif not abs(value - target) <= (allowance(target, *margins[path]) if path in margins
                                         else max(SPARE_ITERATIONS, SPARE_SHARE * target)):
            yield f"{path} is {value}, but was pinned at {target:.10g}; if so meant, run scripts/renew-pins"


def renew_pins(case, variant, run):
    variants = {f"{match[1]}.{ranks}" for match in directives(case, "run", RUN) for ranks in match[2].split()}
    paths = {ITERATIONS, *(match[1] for match in directives(case, "pin", PIN))}
    with case.open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # The other variants may run at the same time.
        pinned = {key: value for key, value in read_pinned(case).items()
                  if key[0] in variants and key[1] in paths}
        pinned |= {(variant, path): look_up(run, path) for path in paths}
        case.with_suffix(".pinned").write_text(
            "".join(f"{name} {path} {value:.10g}\n" for (name, path), value in sorted(pinned.items())))


def main(file, method, ranks):
    case, variant = Path(file).resolve(), f"{method}.{ranks}"
    engine, choice = ("triangulation", CHOICES[method]) if method in CHOICES else (method, [])
    directives(case, "run", RUN)
    with tempfile.TemporaryDirectory() as folder:
        outcome = Program(Path(folder))(case, "--set", "Output/Fields=none", "--set", f"Mesh/Engine={engine}",
                                        *choice, ranks=int(ranks))
    print(outcome.stdout)
    if outcome.status != 0:
        sys.exit(f"the program ended with status {outcome.status}\n{outcome.stderr}")
    faults = list(unmet_expectations(case, outcome.last))
    if engine not in ("automatic", outcome.last["engine"]):
        faults.append(f"it ran on the {outcome.last['engine']} engine")
    if os.environ.get("ISOCHOR_RENEW") != "1":
        faults += moved_pins(case, variant, outcome.last)
    elif not faults:
        renew_pins(case, variant, outcome.last)
    sys.exit("\n".join(faults) or None)


if __name__ == "__main__":
    main(*sys.argv[1:])
