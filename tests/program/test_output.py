"""The files of a run, read as users read them, and what survives a failure."""
import csv
import os
import resource
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from tension import POISSON, STRAIN, study, tension
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOImage import vtkPNGReader
from vtkmodules.vtkIOXML import vtkXMLPUnstructuredGridReader, vtkXMLUnstructuredGridReader

RENDER = Path(__file__).resolve().parents[2] / "scripts" / "render"


def read_grid(file):
    reader = vtkXMLPUnstructuredGridReader() if file.suffix == ".pvtu" else vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(file))
    sizes = vtkCellSizeFilter()
    sizes.SetInputConnection(reader.GetOutputPort())
    sizes.Update()
    return sizes.GetOutput()


def read_picture(file):
    reader = vtkPNGReader()
    reader.SetFileName(str(file))
    reader.Update()
    return vtk_to_numpy(reader.GetOutput().GetPointData().GetScalars()).reshape(300, 400, 3)


def snapshot(directory):
    """The bytes of all files that are not hidden, by name."""
    return {name: file.read_bytes() for file in directory.rglob("*")
            if file.is_file() and not (name := str(file.relative_to(directory))).startswith(".")}


@pytest.mark.parametrize("dim, ranks", [(2, 1), (2, 3), (3, 1), (3, 2)])
def test_vtk_reads_the_affine_solution_without_void_or_cracks(isochor, dim, ranks):
    outcome = isochor(tension(dim, 16, void=True), "--set", "Solver/Preconditioner=direct", ranks=ranks)
    assert outcome.last["field_files"] == ["solution.vtu" if ranks == 1 else "solution.pvtu"]
    grid = read_grid(outcome.output / outcome.last["field_files"][0])

    def cell_array(name):
        return vtk_to_numpy(grid.GetCellData().GetArray(name))

    assert grid.GetNumberOfCells() == 12 * 16 ** (dim - 1)
    assert cell_array("Area" if dim == 2 else "Volume") == pytest.approx(16.0 ** -dim)
    points = vtk_to_numpy(grid.GetPoints().GetData())
    assert len(points if ranks == 1 else np.unique(points, axis=0)) == 13 * 17 ** (dim - 1)

    # Every copy of a vertex has the exact displacement, so the warped pieces meet.
    lateral = -STRAIN * (POISSON if dim == 3 else POISSON / (1 - POISSON))
    strain = [lateral, STRAIN, lateral if dim == 3 else 0]
    axial = STRAIN if dim == 3 else STRAIN / (1 - POISSON ** 2)
    stress = [0, axial, 0 if dim == 3 else POISSON * axial]
    assert grid.GetPointData().GetVectors().GetName() == "displacement"
    assert np.abs(vtk_to_numpy(grid.GetPointData().GetVectors()) - points * strain).max() < 1e-7
    assert np.abs(cell_array("strain") - [*strain, 0, 0, 0]).max() < 1e-7
    assert np.abs(cell_array("stress") - [*stress, 0, 0, 0]).max() < 1e-7
    assert grid.GetCellData().GetArray("stress").GetComponentName(3) == "XY"
    assert cell_array("material").dtype == np.int32 and not cell_array("material").any()


def test_vtk_reads_arrays_of_many_compressed_blocks(isochor):
    """The cell arrays fill their last block exactly, and those on the vertices do not."""
    outcome = isochor(tension(cells=256))
    file = outcome.output / outcome.last["field_files"][0]
    grid = read_grid(file)
    points, displacement = map(vtk_to_numpy, (grid.GetPoints().GetData(), grid.GetPointData().GetVectors()))
    assert np.abs(displacement[:, 1] - STRAIN * points[:, 1]).max() < 1e-4 * STRAIN
    strain = vtk_to_numpy(grid.GetCellData().GetArray("strain"))
    assert strain.shape == (256 ** 2, 6) and np.abs(strain[:, 1] - STRAIN).max() < 1e-3 * STRAIN
    assert file.stat().st_size < 0.5 * 130 * 256 ** 2  # Uncompressed, a cell takes about 130 bytes.


def test_a_new_result_replaces_all_of_ours_and_nothing_else(isochor):
    assert isochor(tension(cells=16) + study("Mesh/Cells", 16, 32), ranks=3).status == 0
    (isochor.output / "log.1.txt").write_text("mine")
    input_file = isochor.output / "input.prm"
    input_file.write_text(tension())
    outcome = isochor(input_file)
    assert outcome.last["cells"] == [4, 4] and outcome.summary["input_file"] == "input.1.prm"
    files = snapshot(isochor.output)
    assert set(files) == {"input.prm", "input.1.prm", "resolved.prm", "log.txt", "log.1.txt", "runs.csv",
                          "summary.json", "solution.vtu"}
    assert files["input.prm"] == files["input.1.prm"] == tension().encode() and files["log.1.txt"] == b"mine"


def test_the_resolved_parameters_repeat_the_run(isochor):
    first = isochor(tension(), "--set", "Mesh/Cells=5, 3")
    again = isochor(first.output / first.last["parameter_file"], output=isochor.directory / "again")
    assert again.last["cells"] == [5, 3] and again.last["boundaries"] == first.last["boundaries"]


def test_a_file_in_the_way_is_refused_before_the_solve(isochor):
    isochor.output.mkdir()
    (isochor.output / "solution.vtu").write_text("mine")
    outcome = isochor(tension())
    assert outcome.status == 2 and "solution.vtu is in the way" in outcome.stderr and not outcome.stdout
    assert snapshot(isochor.output) == {"solution.vtu": b"mine"}


def test_an_unwritable_directory_is_found_before_the_solve(isochor):
    if os.geteuid() == 0:  # permissions do not bind root
        isochor.output.touch()
    else:
        isochor.output.mkdir(mode=0o555)
    outcome = isochor(tension(), ranks=2)
    assert outcome.status == 2 and not outcome.stdout
    assert outcome.stderr.count("cannot write to the output directory") == 1


def test_a_full_disk_leaves_the_earlier_result(isochor):
    assert isochor(tension()).status == 0
    before = snapshot(isochor.output)
    limit = 200_000
    outcome = isochor(tension(cells=256),
                      preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)))
    assert outcome.status == 1 and "solution.vtu" in outcome.stderr
    after = snapshot(isochor.output)
    assert b"Error: cannot write" in after.pop("unfinished.log")
    assert after == before


def test_a_killed_study_keeps_its_finished_runs(isochor):
    file = isochor.write(tension() + study("Mesh/Cells", 4, 256, 320, 384))
    with isochor.start(file, "--output", isochor.output) as process:
        reached = any(line.startswith("Run 2 of 4") for line in process.stdout)
        process.kill()
    assert reached
    summary = isochor.read_summary(isochor.output)
    assert 1 <= len(summary["runs"]) < summary["planned_runs"]
    assert read_grid(isochor.output / summary["runs"][0]["field_files"][0]).GetNumberOfCells() == 16
    assert isochor(tension()).status == 0
    assert not (isochor.output / "unfinished.log").exists()


def test_odd_names_stay_text(isochor):
    name = '<Lamé> & "co", ltd'
    entry = f"Boundary conditions/{name}/Displacement"
    values = ["free; 0.01", "free; x<2 && y>0 ? 0.02 : 0"]
    outcome = isochor(tension(top=name) + study(entry, *values), output=isochor.directory / "résultats & co")
    assert outcome.last["varied"] == {entry: values[1]}
    with open(outcome.output / "runs.csv", newline="", encoding="utf-8") as table:
        row = list(csv.DictReader(table))[1]
    assert row[f"varied.{entry}"] == values[1]
    assert float(row[f"boundaries.{name}.force.1"]) == outcome.last["boundaries"][name]["force"][1]
    data_sets = ElementTree.parse(outcome.output / "solution.pvd").findall(".//DataSet")
    assert [data_set.get("label") for data_set in data_sets] == [f"{entry} = {value}" for value in values]


def test_each_load_case_has_its_file(isochor):
    material = tension().split("subsection Boundary conditions")[0]
    outcome = isochor(material, "--set", "Homogenization/Boundary=affine")
    names = [f"solution-{load_case}.vtu" for load_case in ("xx", "yy", "xy")]
    assert outcome.last["field_files"] == names and "Effective stiffness" in outcome.stdout
    data_sets = ElementTree.parse(outcome.output / "solution.pvd").findall(".//DataSet")
    assert [data_set.get("file") for data_set in data_sets] == names


def test_render_draws_a_parallel_study(isochor):
    assert isochor(tension(3) + study("Mesh/Cells", 4, 8), ranks=2).status == 0
    options = ["--field", "displacement", "--component", "y", "--clip", "x", "--material", "0"]
    subprocess.run([RENDER, isochor.output, *options, "--size", "400", "300"], check=True, timeout=120)
    pixels = read_picture(isochor.output / "displacement.png")
    assert (pixels[-1, -1] == 255).all()
    assert (np.ptp(pixels[:, :320], axis=2) > 30).mean() > 0.1


def test_render_shows_only_the_chosen_material(isochor):
    second = ("subsection Materials\n  subsection insert\n    set Young modulus = 2\n"
              "    set Poisson ratio = 0\n    set Region = x > 0.25\n  end\nend\n")
    assert isochor(tension() + second).status == 0
    subprocess.run([RENDER, isochor.output, "--field", "material", "--material", "0", "--warp", "0",
                    "--size", "400", "300"], check=True, timeout=120)
    rows, columns = np.nonzero(np.ptp(read_picture(isochor.output / "material.png")[:, :320], axis=2) > 30)
    assert np.ptp(columns) / np.ptp(rows) == pytest.approx(0.25, abs=0.02)
