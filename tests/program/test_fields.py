"""The energy density, and fields as images on the voxels of a scan."""
import numpy as np
import pytest
from pytest import approx
from tension import POISSON, STRAIN, tension
from test_output import read_grid
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOImage import vtkNrrdReader

BLOCK = """
set Dimension = 3
subsection Materials
  subsection soft
    set Young modulus = 1
    set Poisson ratio = 0.3
  end
  subsection stiff
    set Young modulus = 20
    set Poisson ratio = 0.2
    set Region = sin(9 * x) + sin(7 * y) > 1
  end
  subsection pores
    set Void = true
    set Region = sin(11 * x + 5 * y) * sin(8 * y) > 0.6
  end
end
"""
SUPPORTS = """
subsection Boundary conditions
  subsection base
    set Sides = y min
    set Displacement = 0
  end
  subsection top
    set Sides = y max
    set Displacement = 0.01
  end
end
"""
SCAN = ["Image/File=scan.nrrd", "Materials/stiff/Region=value == 1", "Materials/pores/Region=value == 2"]
HEAT = ["Materials/stiff/Thermal expansion=1e-3", "Loads/Temperature change=20"]


def run(isochor, case, *settings, **options):
    return isochor(case, *(word for setting in settings for word in ("--set", setting)), **options)


def on_cells(grid, name):
    """The triangulation engine repeats the value of a cell on its vertices."""
    if array := grid.GetCellData().GetArray(name):
        return vtk_to_numpy(array).astype(float)
    return vtk_to_numpy(grid.GetPointData().GetArray(name)).reshape(grid.GetNumberOfCells(), -1).mean(axis=1)


def read_image(file):
    reader = vtkNrrdReader()
    reader.SetFileName(str(file))
    reader.Update()
    image = reader.GetOutput()
    return image, vtk_to_numpy(image.GetPointData().GetScalars()).reshape(image.GetDimensions()[::-1])


@pytest.mark.parametrize("settings, ranks", [
    ([], 3), (["Materials/soft/Poisson ratio=0.49999", "Output/Subcells=true"], 1), (HEAT, 1),
    (["Homogenization/Boundary=periodic", "Homogenization/Strain=0.01, 0, 0, 0.02, 0, 0"], 2),
    (["Dimension=2", "Materials/soft/Poisson ratio=0.5", *HEAT], 1),
    (["Mesh/Engine=triangulation", "Mesh/Cells=8, 8, 2", *HEAT], 2),
    (["Mesh/Engine=triangulation", "Dimension=2", "Output/Subcells=true", *HEAT], 1),
    (["Discretization/Order=2", "Dimension=2", "Materials/soft/Poisson ratio=0.5", *HEAT], 2)])
def test_the_energy_density_integrates_to_the_strain_energy(isochor, settings, ranks):
    case = BLOCK + ("" if "Homogenization/Boundary=periodic" in settings else SUPPORTS)
    outcome = run(isochor, case, "Mesh/Cells=12", "Output/Fields=energy density", *settings, ranks=ranks)
    grid = read_grid(outcome.output / outcome.last["field_files"][0])
    sizes = on_cells(grid, "Area" if outcome.last["dimension"] == 2 else "Volume")
    assert on_cells(grid, "energy_density") @ sizes == approx(outcome.last["strain_energy"], rel=1e-6)


@pytest.mark.parametrize("setting", ["Mesh/Engine=grid", "Mesh/Engine=triangulation",
                                     "Discretization/Order=2"])
def test_the_energy_density_of_tension_is_half_the_stress_times_the_strain(isochor, setting):
    outcome = run(isochor, tension(), setting)
    assert on_cells(read_grid(outcome.output / "solution.vtu"), "energy_density") == approx(
        STRAIN ** 2 / (1 - POISSON ** 2) / 2, rel=1e-4)


def write_scan(file, labels):
    """Its first axis points along -y, and its second along x."""
    header = ("NRRD0004\ntype: uchar\ndimension: 3\nspace: RAS\nencoding: raw\nspace origin: (10,20,30)\n"
              "space directions: (0,-0.5,0) (0.25,0,0) (0,0,2)\n"
              f"sizes: {' '.join(map(str, labels.shape[::-1]))}\n\n")
    file.write_bytes(header.encode() + labels.astype(np.uint8).tobytes())


def test_images_lie_on_the_cropped_scan_and_keep_the_energy(isochor, tmp_path):
    labels = np.random.default_rng(0).choice(3, (7, 8, 12), p=[0.6, 0.3, 0.1])
    write_scan(tmp_path / "scan.nrrd", labels)
    outcome = run(isochor, BLOCK + SUPPORTS, *SCAN, "Image/Crop=1 to 11, 2 to 6, 1 to 5",
                  "Image/Subdivision=3", "Output/Formats=nrrd", ranks=3)
    [files] = outcome.last["image_files"]
    assert not outcome.last["field_files"] and not list(outcome.output.glob("*vtu"))
    image, energy = read_image(outcome.output / files["energy_density"][0])
    assert image.GetSpacing() == approx((0.5, 0.25, 2)) and image.GetOrigin() == approx((10.5, 19.5, 32))
    header = (outcome.output / files["energy_density"][0]).read_bytes().partition(b"\n\n")[0].decode()
    assert "(0,-0.5,0) (0.25,0,0) (0,0,2)" in header and "space: right-anterior-superior" in header
    assert "type: int\n" in (outcome.output / files["material"][0]).read_bytes()[:40].decode()
    assert energy.sum(dtype=float) * 0.25 == approx(outcome.last["strain_energy"], rel=1e-6)
    assert (read_image(outcome.output / files["material"][0])[1]
            == np.where(labels == 2, -1, labels)[1:6, 2:7, 1:]).all()
    assert read_image(outcome.output / files["stress"][4])[1].mean() == approx(
        outcome.last["mean_stress"][1][2], rel=1e-4)


def test_cells_recovered_by_rows_are_the_means_of_their_subcells(isochor, tmp_path):
    """The values in subcells come from the general equations of each vertex."""
    write_scan(tmp_path / "scan.nrrd", np.random.default_rng(1).choice(3, (6, 9, 19), p=[0.5, 0.3, 0.2]))
    cells, subcells = (
        run(isochor, BLOCK + SUPPORTS, *SCAN, "Materials/soft/Poisson ratio=0.4999",
            "Output/Formats=nrrd", f"Output/Subcells={parts}", ranks=2, output=tmp_path / parts)
        for parts in ("false", "true"))
    for name in ("stress", "rotation", "energy_density"):
        for file in cells.last["image_files"][0][name]:
            found, expected = (read_image(outcome.output / file)[1] for outcome in (cells, subcells))
            assert np.abs(found - expected).max() < 1e-6 * np.abs(expected).max(), file


def test_images_need_a_scan_and_spare_a_file_in_their_way(isochor, tmp_path):
    assert "Formats: `nrrd` needs an Image/File" in run(isochor, tension(), "Output/Formats=nrrd").stderr
    write_scan(tmp_path / "scan.nrrd", np.arange(64).reshape(4, 4, 4) % 3)
    (isochor.output / "voxels").mkdir(parents=True)
    (isochor.output / "voxels/solution-stress_xy.nrrd").write_text("mine")
    outcome = run(isochor, BLOCK + SUPPORTS, *SCAN, "Output/Formats=vtu, nrrd")
    assert outcome.status == 2 and "solution-stress_xy.nrrd is in the way" in outcome.stderr
