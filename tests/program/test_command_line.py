"""Options, exit statuses and messages."""
import re

import pytest
from tension import study, tension

BENCHMARK = "subsection Benchmark\n  set Name = smooth 2d\nend\n"


@pytest.mark.parametrize("option, pattern, ranks", [
    ("--help", r"^Usage:", 2),
    ("--version", r"^isochor \d+\.\d+\.\d+$", 1),
    ("--template", r"^subsection Solver$", 1),
    ("--reference", r"\A# ", 1),
])
def test_texts_are_printed_once(isochor, option, pattern, ranks):
    done = isochor.execute(option, ranks=ranks)
    assert done.returncode == 0
    assert len(re.findall(pattern, done.stdout, re.MULTILINE)) == 1


@pytest.mark.parametrize("arguments, cause, ranks", [
    ([], "no parameter file", 1),
    (["case.prm", "--verbose"], "unknown option --verbose", 3),
    (["missing.prm"], "missing.prm", 2),
])
def test_faults_get_one_message_and_status_2(isochor, arguments, cause, ranks):
    done = isochor.execute(*arguments, ranks=ranks)
    assert done.returncode == 2
    assert done.stderr.count("Error: ") == 1 and cause in done.stderr
    assert not list(isochor.directory.iterdir())


def test_validate_writes_nothing(isochor):
    outcome = isochor(tension(), "--validate")
    assert outcome.status == 0 and "The input is valid" in outcome.stdout
    assert not outcome.output.exists()


@pytest.mark.parametrize("dim, cells", [(2, 1024), (3, 96)])
def test_validate_estimates_the_peak_memory(isochor, dim, cells):
    case = tension(dim, cells)
    estimate = re.search(r"Estimated memory: (\S+) GB", isochor(case, "--validate").stdout)
    peak = isochor(case, "--set", "Output/Fields=none").last["peak_memory_mb"] * 2**20
    assert 0.5 < float(estimate[1]) * 1e9 / peak < 2


@pytest.mark.parametrize("cells, method, cause", [
    (1200, "direct", "32-bit index"),
    (100000, "multilevel", "32-bit index"),
    (300, "direct", "GB are available"),
])
def test_a_problem_too_large_is_refused_with_its_estimate(isochor, cells, method, cause):
    outcome = isochor(tension(3, cells), "--set", f"Solver/Preconditioner={method}", ranks=4)
    assert outcome.status == 2 and outcome.stderr.count("Error: ") == 1
    assert cause in outcome.stderr and re.search(r"case\.prm.*Mesh/Cells.*estimated \S+ GB", outcome.stderr)
    assert not outcome.output.exists()


def test_a_fault_found_by_the_solver_leaves_no_directory(isochor):
    outcome = isochor(tension().split("subsection Boundary conditions")[0])
    assert outcome.status == 2
    assert not outcome.output.exists()


def test_a_study_is_checked_whole_before_its_first_solve(isochor):
    outcome = isochor(BENCHMARK + study("Mesh/Cells", 16, 20), "--set", "Solver/Preconditioner=two-grid")
    assert outcome.status == 2 and "run 2 of 2" in outcome.stderr
    assert not outcome.output.exists()


def test_a_study_goes_on_after_a_run_that_does_not_converge(isochor):
    outcome = isochor(BENCHMARK + study("Solver/Maximum iterations", 1, 500), "--set", "Mesh/Cells=64",
                      "--set", "Solver/Preconditioner=two-grid", ranks=2)
    assert outcome.status == 3
    first, second = (run["solver"] for run in outcome.summary["runs"])
    assert (first["converged"], second["converged"]) == (False, True)
    assert outcome.stderr.count(first["failure"]) == 1


def test_a_study_over_grids_prints_rates(isochor):
    outcome = isochor(BENCHMARK + study("Mesh/Cells", 32, 64))
    assert outcome.last["cells"] == [64, 64] and outcome.last["varied"] == {"Mesh/Cells": "64"}
    row = [line.split() for line in outcome.stdout.splitlines() if line.startswith("  64x64")][-1]
    assert [float(rate) for rate in row[5::2]] == pytest.approx([1, 1, 1, 1], abs=0.2)
    assert outcome.stdout.startswith((outcome.output / "log.txt").read_text(encoding="utf-8"))


def test_a_batch_solves_each_file_and_overwrites_none_of_its_results(isochor):
    for folder, name, cells in [("a", "one", 2), ("a", "two", 3), ("b", "one", 4)]:
        (isochor.directory / folder).mkdir(exist_ok=True)
        isochor.write(tension(cells=cells), f"{folder}/{name}.prm")
    done = isochor.execute("--batch", isochor.write("one.prm\r\n\ntwo.prm\n../b/one.prm\n", "a/list.txt"))
    assert done.returncode == 2 and "an earlier file of the batch has its results in" in done.stderr
    assert [isochor.read_summary(isochor.directory / "output" / name)["runs"][0]["cells"][0]
            for name in ("one", "two")] == [2, 3]
    done = isochor.execute("--batch", isochor.write("a/one.prm\nthree.prm\n", "list.txt"))
    assert done.returncode == 2 and "list.txt:2: there is no parameter" in done.stderr and not done.stdout


def test_a_single_rank_needs_no_temporary_directory_of_mpi(isochor, monkeypatch):
    """Runs that start side by side would share it, and one that ends would delete it."""
    monkeypatch.setenv("OMPI_MCA_orte_tmpdir_base", str(isochor.write("", "not_a_directory")))
    assert isochor(tension()).last["solver"]["converged"]
