"""Solves each file in cases/ and checks the summary against the file's own comments, such as

    # expect boundaries.top.force.2 = -3.25 within 0.01%
    # expect mean_stress.0.1 = 0 within 1e-6
    # expect solver.iterations <= 20
    # expect warnings >= 1               (a list counts as its length)
"""
import re
from pathlib import Path

import pytest

CASES = sorted((Path(__file__).parent / "cases").glob("*.prm"))
EXPECTATION = re.compile(r"# expect (\S+) (?:([<>])= (\S+)|= (\S+) within ([^\s%]+)(%?))")


def look_up(node, path):
    for key in path.split("."):
        node = node[int(key) if isinstance(node, list) else key]
    return node


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.stem)
def test_case_meets_its_expectations(isochor, case):
    lines = [line for line in case.read_text().splitlines() if line.startswith("# expect")]
    assert lines
    run = isochor(case, "--set", "Output/Fields=none", ranks=1 + CASES.index(case) % 2).last
    assert run["solver"]["converged"]
    for line in lines:
        path, relation, limit, target, margin, percent = EXPECTATION.fullmatch(line).groups()
        if relation:
            value = look_up(run, path)
            value = len(value) if isinstance(value, list) else value
            assert value <= float(limit) if relation == "<" else value >= float(limit), line
        else:
            allowed = float(margin) * (abs(float(target)) / 100 if percent else 1)
            assert abs(look_up(run, path) - float(target)) <= allowed, line
