"""Order 3 as a user meets it: when it is chosen, and what it writes."""
import sys

import numpy as np
import pytest
from pytest import approx
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOXML import vtkXMLPUnstructuredGridReader, vtkXMLUnstructuredGridReader

from program import ROOT

sys.path.insert(0, str(ROOT / "python"))
from isochor.fields import read_fields  # noqa: E402

FILM = ROOT / "tests/program/cases/film.prm"
OCTANT = ROOT / "prm/benchmark/octant.prm"


def settings(*items):
    return [word for item in items for word in ("--set", item)]


@pytest.mark.parametrize("items, order, warning", [
    (["Boundary conditions/top/Region=z > 0"], 3, None),
    (["Boundary conditions/top/Region=x < 0.41"], 2, None),
    (["Materials/stiff/Region=x < 0.41", "Materials/stiff/Lambda=1", "Materials/stiff/Shear modulus=9"],
     2, None),
    (["Boundary conditions/top/Region=x < 0.41", "Discretization/Order=3"], 3, "only a part"),
    (["Mesh/Accuracy=0.5"], 3, None)])
def test_a_region_that_cuts_tetrahedra_keeps_order_2(isochor, items, order, warning):
    done = isochor.execute(FILM, "--validate", *settings(*items))
    assert done.returncode == 0 and f"Order {order}, " in done.stdout
    assert (warning in done.stdout) if warning else "Warning" not in done.stdout


def test_order_3_needs_a_mesh_of_tetrahedra(isochor):
    done = isochor(ROOT / "prm/cookbooks/bushing.prm", *settings("Discretization/Order=3"))
    assert done.status == 2 and "Discretization/Order: order 3 needs a Mesh/File" in done.stderr


@pytest.mark.parametrize("ranks", [1, 2])
def test_the_fields_lie_on_quadratic_tetrahedra_that_share_their_points(isochor, ranks):
    run = isochor(OCTANT, ranks=ranks).last
    file = isochor.output / ("solution.vtu" if ranks == 1 else "solution.pvtu")
    reader = vtkXMLUnstructuredGridReader() if ranks == 1 else vtkXMLPUnstructuredGridReader()
    reader.SetFileName(str(file))
    sizes = vtkCellSizeFilter()
    sizes.SetInputConnection(reader.GetOutputPort())
    sizes.Update()
    grid = sizes.GetOutput()
    assert [grid.GetCellType(c) for c in range(grid.GetNumberOfCells())] == [24] * 569
    assert grid.GetNumberOfPoints() == 1137 if ranks == 1 else grid.GetNumberOfPoints() < 1400
    volumes = vtk_to_numpy(grid.GetCellData().GetArray("Volume"))
    assert volumes.min() > 0 and volumes.sum() == approx(7 * np.pi / 6, rel=0.005)

    fields = read_fields(file, 3)
    x = fields.points
    corners = x[fields.cells[:, 1:4]] - x[fields.cells[:, :1]]
    assert np.linalg.det(corners).min() > 0
    assert fields.cell_data["energy_density"] @ volumes == approx(run["strain_energy"], rel=0.01)
    radii = np.linalg.norm(x, axis=1)[:, None]
    assert fields.point_data["displacement"] == approx(2 / 7 * x / radii**3, abs=5e-4)
    assert fields.point_data["von_mises"] == approx(12 / 7 / radii[:, 0]**3, abs=0.06)


def test_refinement_reaches_its_accuracy_within_the_limit_of_cells(isochor):
    run = isochor(OCTANT, *settings("Mesh/Accuracy=0.002", "Output/Fields=none"), ranks=2).last
    assert run["errors"]["stress"] < 0.002 and 569 < run["cells"][0] < 4000 and not run["warnings"]
    run = isochor(OCTANT, *settings("Mesh/Accuracy=0.001", "Mesh/Maximum cells=700")).last
    assert 569 < run["cells"][0] <= 700 and "Maximum cells" in run["warnings"][0]
