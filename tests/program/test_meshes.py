"""The triangulation engine, as users meet it: entries, messages and files."""
from pathlib import Path

import numpy as np
import pytest
from program import text
from pytest import approx
from test_output import read_grid
from vtkmodules.util.numpy_support import vtk_to_numpy

PRM = Path(__file__).resolve().parents[2] / "prm"
TUBE = PRM / "benchmark" / "thick_cylinder.prm"

# A strip of two squares under uniaxial stress. The second is listed clockwise, node 9 is unused, and the line
# between the squares has a name.
STRIP = """$MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
4
1 1 "loaded end"
1 2 "seam"
2 3 "left"
2 4 "right"
$EndPhysicalNames
$Nodes
7
1 0 0 0
2 1 0 0
3 2 0 0
4 0 1 0
5 1 1 0
6 2 1 0
9 7 7 0
$EndNodes
$Elements
4
1 1 2 1 1 3 6
2 1 2 2 2 2 5
3 3 2 3 1 1 2 5 4
4 3 2 4 1 2 5 6 3
$EndElements
"""
CASE = """
subsection Mesh
  set File        = strip.msh
  set Refinements = 2
end
subsection Materials
  subsection soft
    set Material ids  = left, 4
    set Young modulus = 1
    set Poisson ratio = 0.25
  end
end
subsection Boundary conditions
  subsection wall
    set Sides        = x min
    set Displacement = 0; free
  end
  subsection floor
    set Sides        = y min
    set Displacement = free; 0
  end
  subsection end
    set Boundary ids = loaded end
    set Pressure     = -2
  end
end
"""


def settings(*assignments):
    return [word for assignment in assignments for word in ("--set", assignment)]


@pytest.fixture
def strip(isochor):
    isochor.write(STRIP, "strip.msh")
    return lambda *assignments, **options: isochor(CASE, *settings(*assignments), **options)


@pytest.mark.parametrize("ranks, subcells", [(1, False), (3, False), (2, True)])
def test_vtk_reads_the_uniform_solution(strip, ranks, subcells):
    outcome = strip(f"Output/Subcells={subcells}", ranks=ranks)
    run = outcome.last
    assert (run["engine"], run["cells"], run["distortion"], run["warnings"]) == ("triangulation", [32], 0, [])
    assert run["boundaries"]["wall"]["force"] == approx([-2, 0], abs=1e-9)

    grid = read_grid(outcome.output / run["field_files"][0])
    areas = vtk_to_numpy(grid.GetCellData().GetArray("Area"))
    assert areas == approx(np.full(128 if subcells else 32, 2 / len(areas)))
    strain = [2 * (1 - 0.25**2), -2 * 0.25 * 1.25, 0]
    points = vtk_to_numpy(grid.GetPoints().GetData())
    for name, expected in {
        "displacement": points * strain, "strain": np.diag(strain).ravel(),
        "stress": np.diag([2, 0, 0.5]).ravel(), "pressure": -2.5 / 3, "von_mises": np.sqrt(3.25),
        "principal_stresses": [2, 0.5, 0], "rotation": [0, 0, 0], "material": 0,
    }.items():
        assert np.abs(vtk_to_numpy(grid.GetPointData().GetArray(name)) - expected).max() < 1e-6, name


def test_ranks_without_material_write_nothing(strip):
    outcome = strip("Materials/air/Void=true", "Materials/air/Material ids=left",
                    "Boundary conditions/wall/Sides=all", "Boundary conditions/wall/Displacement=0",
                    "Boundary conditions/floor/Displacement=0", ranks=2)
    assert read_grid(outcome.output / outcome.last["field_files"][0]).GetNumberOfCells() == 16


def test_the_resolved_file_repeats_a_run_on_a_mesh(strip, isochor, tmp_path):
    first = strip()
    again = isochor(first.output / "resolved.prm", output=tmp_path / "again").last
    assert again["strain_energy"] == first.last["strain_energy"]


@pytest.mark.parametrize("assignment, words", [
    ("Boundary conditions/end/Boundary ids=tip", 'no boundary "tip"; it has "loaded end" (1), "seam" (2)'),
    ("Boundary conditions/end/Boundary ids=seam", "inside the body"),
    ("Boundary conditions/end/Sides=all", "either this or Sides"),
    ("Materials/soft/Material ids=5", 'no material "5"; it has "left" (3), "right" (4)'),
    ("Mesh/Engine=grid", "only boxes and images"),
    ("Mesh/Cells=4", "Mesh/File gives the cells"),
    ("Mesh/Generator=hyper_cube", "Mesh/File gives the cells"),
    ("Mesh/Arguments=1", "needs a Mesh/Generator"),
    ("Mesh/File=missing.msh", "missing.msh"),
    ("Output/Probes=3, 0.5", "outside the mesh"),
])
def test_bad_entries_are_named(strip, assignment, words):
    outcome = strip(assignment, ranks=2)
    assert outcome.status == 2 and words in outcome.stderr and outcome.summary is None


def test_a_tangled_cell_is_placed(isochor):
    isochor.write(STRIP.replace("1 1 2 5 4", "1 1 2 4 5"), "strip.msh")
    outcome = isochor(CASE, ranks=2)
    assert outcome.status == 2 and "tangled" in outcome.stderr and "strip.msh" in outcome.stderr


@pytest.mark.parametrize("arguments", ["0, 0 : 1", "0, 0 : one : 2 : 2 : true", "0, 0 : 2 : 1 : 2 : true"])
def test_bad_arguments_of_a_generator_are_named(isochor, arguments):
    outcome = isochor(TUBE, *settings(f"Mesh/Arguments={arguments}"))
    assert outcome.status == 2 and "Mesh/Generator" in outcome.stderr and "Stacktrace" not in outcome.stderr


def test_a_study_over_refinements_reports_the_order(isochor):
    case = f"""include {TUBE}
        subsection Constants
          set b = 2
        end
        subsection Mesh
          set Arguments = 0, 0 : b / 2 : b : 2 : true
        end
        subsection Exact solution
          set Displacement = 2 / 3 * x / (x^2 + y^2); 2 / 3 * y / (x^2 + y^2)
        end
        subsection Study
          subsection mesh
            set Entry  = Mesh/Refinements
            set Values = 3 | 4
          end
        end
    """
    outcome = isochor(case, "--set", "Discretization/Order=1", ranks=2)
    assert [run["cells"] for run in outcome.summary["runs"]] == [[128], [512]]
    assert outcome.last["strain_energy"] == approx(np.pi / 6, rel=0.003)
    table = outcome.stdout.split("All runs:")[1].split("The results")[0]
    assert float(table.split()[-1]) == approx(1, abs=0.05)


def test_a_manifold_that_refers_to_its_triangulation_is_followed(isochor):
    run = isochor(TUBE, *settings(
        "Mesh/Generator=plate_with_a_hole",
        "Mesh/Arguments=0.4 : 1 : 0 : 0 : 0 : 0 : 0, 0 : 0 : 1 : 1 : 2 : true",
        "Mesh/Refinements=4", "Boundary conditions/bore/Boundary ids=4"), ranks=2).last
    assert run["materials"]["rubber"]["volume"] == approx(4 - np.pi * 0.4**2, rel=1e-4)


def test_refinements_of_a_box_suit_both_engines(isochor):
    runs = [isochor(PRM / "paper" / "smooth_2d.prm", *settings(*words)).last for words in (
        ["Mesh/Cells=16"], ["Mesh/Cells=4", "Mesh/Refinements=2", "Mesh/Engine=automatic"])]
    assert [run["engine"] for run in runs] == ["triangulation", "grid"]
    assert runs[0]["cells"] == runs[1]["cells"] == [16, 16]
    assert runs[0]["errors"] == approx(runs[1]["errors"], rel=1e-3)


@pytest.mark.parametrize("last", ["", " : false"])
def test_cylinder_shell_takes_five_arguments_or_six_in_any_deal_ii(isochor, last):
    tube = {"Dimension": 3, "Mesh": {"Generator": "cylinder_shell", "Arguments": "1 : 1 : 2 : 8 : 2" + last},
            "Materials": {"steel": {"Young modulus": 1, "Poisson ratio": 0.3}},
            "Boundary conditions": {"base": {"Sides": "z min", "Displacement": 0}}}
    outcome = isochor(text(tube), "--validate")
    assert outcome.status == 0 and "Triangulation:" in outcome.stdout, outcome.stderr
