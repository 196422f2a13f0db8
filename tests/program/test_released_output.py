"""What the releases have written still opens, repeats its run, and can be replaced.

Each folder of released/ is named after the commit that wrote it, and must never be renewed.
"""
import json
import shutil
import sys
from pathlib import Path

import pytest
from program import ROOT

sys.path.insert(0, str(ROOT / "python"))
from isochor.result import Result  # noqa: E402 (the path must be set first)

STORED = sorted((Path(__file__).parent / "released").glob("*/*"))

# These describe how a run went, and not what it found.
INCIDENTAL = {"time", "peak_memory_mb", "solver", "estimated_error", "parameter_file", "field_files",
              "varied"}


def leaves(node, path=()):
    if not isinstance(node, (dict, list)):
        return {path: node}
    items = node.items() if isinstance(node, dict) else enumerate(node)
    return {key: value for name, child in items for key, value in leaves(child, (*path, name)).items()}


@pytest.fixture(params=STORED, ids=lambda folder: f"{folder.parent.name}-{folder.name}")
def stored(request, tmp_path):
    return Path(shutil.copytree(request.param, tmp_path / "stored", symlinks=True))


def test_the_first_format_is_among_them():
    assert {folder.parent.name for folder in STORED} >= {"77f0094", "96700fe"}


def test_python_opens_it(stored):
    result = Result(stored)
    assert result.summary["format"] == 1 and "Converged" in result.log
    assert abs(result.fields().point_data["displacement"]).max() > 0


def test_its_parameters_repeat_the_run_with_all_its_keys(stored, isochor):
    for run in json.loads((stored / "summary.json").read_bytes())["runs"]:
        again = leaves(isochor(stored / run["parameter_file"]).last)
        for path, value in leaves(run).items():
            assert path in again or path[0] == "varied"
            if not INCIDENTAL.intersection(path) and "peak_position" not in path:
                assert again[path] == pytest.approx(value, rel=1e-4, abs=1e-6), path


def test_a_new_run_replaces_it_and_keeps_the_users_files(stored, isochor):
    summary = json.loads((stored / "summary.json").read_bytes())
    case = isochor.write((stored / summary["runs"][0]["parameter_file"]).read_bytes())
    (stored / "notes.txt").write_text("mine")
    assert isochor(case, "--set", "Output/Fields=none", output=stored).last["field_files"] == []
    assert (stored / "notes.txt").read_text() == "mine" and not list(stored.glob("*.vtu"))
