"""What the two engines share as a user sees it: images, the name of the method, and the paper's figures."""
import re

import numpy as np
import pytest
from program import ROOT, text
from pytest import approx

SMOOTH = ROOT / "prm/paper/smooth_2d.prm"


def scan(isochor, dim, conditions):
    """Returns a case with grey values, a further image, pores under pressure, heat and weight."""
    random = np.random.default_rng(dim)
    shape = (7, 6, 5) if dim == 3 else (11, 9)
    grey = random.integers(50, 200, shape).astype(np.uint8)
    grey[(slice(2, 4),) * dim] = 0
    np.save(isochor.directory / "grey.npy", grey)
    np.save(isochor.directory / "heat.npy", random.random(shape))
    return text({
        "Dimension": dim,
        "Image": {"File": "grey.npy", "Subdivision": 2, "Spacing": "0.5, 1" + ", 2" * (dim - 2)},
        "Images": {"heat": {"File": "heat.npy"}},
        "Materials": {"bone": {"Young modulus": "value", "Poisson ratio": 0.45, "Density": "value / 100",
                               "Thermal expansion": "1e-3 * heat"},
                      "pore": {"Void": "true", "Image values": 0, "Pressure": "0.2 + x / 50"}},
        "Loads": {"Gravity": "0, -0.05" + ", 0" * (dim - 2), "Temperature change": 3},
        "Boundary conditions": {"base": {"Sides": "y min", "Displacement": 0}, **conditions},
        "Solver": {"Tolerance": 1e-8}})


@pytest.mark.parametrize("dim, ranks, conditions", [
    (2, 3, {"top": {"Sides": "y max", "Normal displacement": "-0.01 * x"},
            "bed": {"Sides": "x min", "Spring": "30, 5", "Pressure": 0.1}}),
    (3, 2, {"top": {"Sides": "y max", "Rigid": "true", "Force": "0; -5; 1"},
            "bed": {"Sides": "z max", "Spring": 30}})])
def test_an_image_gives_the_same_numbers_on_the_triangulation(isochor, dim, ranks, conditions):
    case = scan(isochor, dim, conditions)
    grid, other = (isochor(case, "--set", f"Mesh/Engine={engine}", ranks=ranks).last
                   for engine in ("grid", "triangulation"))
    assert other["engine"] == "triangulation" and other["field_files"] and "estimated_error" not in other
    assert other["image"] == grid["image"] and other["cells"] == grid["cells"]
    assert other["strain_energy"] == approx(grid["strain_energy"], rel=1e-6)
    assert other["pores"]["pore"]["force"] == approx(grid["pores"]["pore"]["force"], abs=1e-9)
    for name, boundary in grid["boundaries"].items():
        for key in "force", "mean_displacement":
            assert other["boundaries"][name][key] == approx(boundary[key], rel=1e-5, abs=1e-7), (name, key)


def test_images_of_the_fields_need_the_grid(isochor):
    outcome = isochor(scan(isochor, 2, {}), *settings("Mesh/Engine=triangulation", "Output/Formats=nrrd"))
    assert outcome.status == 2 and "only the grid engine writes" in outcome.stderr


def settings(*assignments):
    return [word for assignment in assignments for word in ("--set", assignment)]


@pytest.mark.parametrize("case, assignments, method, warning", [
    ("paper/smooth_2d", ["Mesh/Cells=32"], "two-grid", None),
    ("paper/smooth_2d", ["Mesh/Cells=48", "Solver/Preconditioner=automatic"], "multilevel", None),
    ("paper/smooth_2d", ["Mesh/Cells=16", "Solver/Preconditioner=pieces"], "direct", "takes its place"),
    ("paper/smooth_2d", ["Mesh/Cells=16", "Discretization/Order=2"], "direct", "takes its place"),
    ("benchmark/thick_cylinder", ["Mesh/Refinements=4", "Solver/Preconditioner=multilevel"],
     "multilevel", "selects order 1"),
    ("benchmark/thick_cylinder", ["Mesh/Refinements=4", "Solver/Preconditioner=amg",
                                  "Discretization/Order=2"], "amg", None),
    ("cookbooks/rubber_mount", ["Solver/Preconditioner=amg"], "direct", "takes its place"),
    ("cookbooks/particle_composite", ["Homogenization/Boundary=periodic",
                                      "Solver/Preconditioner=multilevel"], "pieces", "takes its place")])
def test_the_summary_names_the_method_that_ran(isochor, case, assignments, method, warning):
    run = isochor(ROOT / f"prm/{case}.prm", *settings("Output/Fields=none", *assignments)).last
    assert run["solver"]["preconditioner"] == method
    about_it = [said for said in run["warnings"] if "Preconditioner" in said]
    assert len(about_it) == (warning is not None) and all(warning in said for said in about_it)


def test_a_benchmark_shows_the_papers_row_where_there_is_one(isochor):
    outcome = isochor(SMOOTH, *settings("Mesh/Cells=32"))
    assert outcome.last["published"] == {"iterations": 15, "errors": {
        "stress": 4.01e-2, "divergence": 4.01e-2, "displacement": 4.02e-2, "rotation": 4.37e-2}}
    assert re.search(r"error of the rotation +4.37e-02 +4.37e-02", outcome.stdout)

    def published(change):
        return isochor(SMOOTH, *settings("Mesh/Cells=32", change)).last["published"]

    assert published("Benchmark/Lame ratio=100") == {"iterations": 19}
    assert "iterations" not in published("Solver/Damping=0.9")
    assert "published" not in isochor(SMOOTH, *settings("Mesh/Cells=40")).last


def test_a_refusal_names_the_memory_of_the_preconditioner_too(isochor):
    def gigabytes(method):
        outcome = isochor(ROOT / "prm/paper/oscillatory_3d.prm", "--validate",
                          *settings("Mesh/Cells=1024", f"Solver/Preconditioner={method}"))
        assert outcome.status == 2
        return float(re.search(r"estimated (\S+) GB", outcome.stderr)[1])

    assert gigabytes("direct") > 10 * gigabytes("multilevel")
