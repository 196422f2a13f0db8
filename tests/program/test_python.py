"""The Python package, as pip installs it from a copy of the checkout."""
import copy
import gc
import importlib
import os
import pickle
import re
import shlex
import shutil
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
ROLLERS = {axis: {"Sides": f"{axis} min", "Displacement": [0 if other == axis else None for other in "xyz"]}
           for axis in "xyz"}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The folder into which pip has installed the package. The copy from which it did so is gone."""
    folder = tmp_path_factory.mktemp("python")
    shutil.copytree(ROOT / "python", folder / "checkout/python")
    (folder / "checkout/doc/using").mkdir(parents=True)
    for name in ("pyproject.toml", "LICENSE", "doc/using/python.md"):
        shutil.copy(ROOT / name, folder / "checkout" / name)
    subprocess.run([sys.executable, "-m", "pip", "install", "--quiet", "--no-index", "--no-deps",
                    "--no-build-isolation", "--target", folder / "site", folder / "checkout"], check=True)
    shutil.rmtree(folder / "checkout")
    return folder / "site"


@pytest.fixture
def package(site, monkeypatch):
    monkeypatch.syspath_prepend(site)
    monkeypatch.setenv("ISOCHOR", os.environ.get("ISOCHOR", str(ROOT / "build/isochor")))
    monkeypatch.setenv("ISOCHOR_RANKS", "1")
    return importlib.import_module("isochor")


def run_example(page, number, site, folder, more):
    code = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)[number]
    done = subprocess.run([sys.executable, "-c", code + more], cwd=folder, capture_output=True, text=True,
                          env=os.environ | {"PYTHONPATH": str(site), "ISOCHOR_RANKS": "2"}, timeout=300)
    assert done.returncode == 0, done.stderr
    return code, done


@pytest.mark.parametrize("page", ["README.md", "doc/using/python.md"])
def test_the_five_lines_give_a_stiffness_within_its_bounds(package, site, tmp_path, page):
    code, done = run_example(page, 0, site, tmp_path, "np.savez('out', voxels, result.effective_stiffness)\n"
                                                      "print(isochor.__file__, result.summary['ranks'])")
    assert code.count("\n") <= 5 and done.stdout.endswith(f"{site}/isochor/__init__.py 2\n")
    assert "100%" in done.stderr and (site / "isochor/py.typed").exists()
    voxels, stiffness = np.load(tmp_path / "out.npz").values()
    shares, shear = np.array([1 - voxels.mean(), voxels.mean()]), np.array([3 / 2.7, 72 / 2.44])
    assert 1 / (shares @ (1 / shear)) < stiffness[5, 5] < shares @ shear
    assert stiffness[0, 0] == pytest.approx(stiffness[2, 2], rel=1e-4)


def test_the_manuals_compression_test_runs(package, site, tmp_path):
    _, done = run_example("doc/using/python.md", 1, site, tmp_path,
                          "print(result.force('top')[2] < 0, stress.shape)")
    assert done.stdout.endswith("True (16, 16, 16, 3, 3)\n")


@pytest.mark.parametrize("ranks, subcells", [(1, False), (3, True)])
def test_fields_come_back_on_the_arrays_own_axes(package, ranks, subcells):
    voxels = np.ones((4, 6, 8), np.float32)
    voxels[:, :, 6:] = 0.25
    materials = {(0.5, 2): package.isotropic(2, 0.25), 0.25: package.VOID}
    result = package.solve(voxels, materials, ROLLERS | {"top": {"sides": "z max", "traction": (0, 0, 0.02)}},
                           spacing=(1, 2, 3), parameters={"output": {"subcells": subcells}}, ranks=ranks,
                           progress=False)
    parts = 1 + subcells
    assert result.force("top") == pytest.approx([0, 0, 0.02 * 6 * 12], abs=1e-5)
    assert result.run["image"]["void_share"] == pytest.approx(0.25) and "Converged" in result.log
    stress = result.on_grid("stress")
    assert stress.shape == (4 * parts, 6 * parts, 8 * parts, 3, 3)
    assert np.isnan(stress[:, :, 6 * parts:]).all()
    assert np.abs(stress[:, :, :6 * parts] - np.diag([0, 0, 0.02])).max() < 1e-5
    assert result.on_grid("displacement")[-1, -1, 6 * parts] == pytest.approx([-0.015, -0.03, 0.12], rel=1e-4)

    folder = result.directory
    del result
    gc.collect()
    assert not folder.parent.exists()


def test_each_load_case_has_its_fields_and_ends_a_third_of_the_bar(package, capsys):
    result = package.homogenize(np.ones((4, 4), bool), {True: package.isotropic(2.5, 0.25)}, "affine",
                                fields="strain")
    assert result.effective_stiffness == pytest.approx(np.array([[3, 1, 0], [1, 3, 0], [0, 0, 1]]), abs=1e-5)
    assert result.on_grid("strain", "yy")[0, 0] == pytest.approx(np.diag([0, 1, 0]), abs=1e-5)
    assert "100%" in capsys.readouterr().err.split("\r")[-1]


def test_a_mesh_gives_its_fields_on_its_points(package, tmp_path):
    # On parallelograms the scheme is exact for an affine displacement.
    mesh = tmp_path / "a #1.msh"
    mesh.write_text("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4\n1 0 0 0\n2 48 12 0\n3 48 56 0\n"
                    "4 0 44 0\n$EndNodes\n$Elements\n1\n1 3 2 1 1 1 2 3 4\n$EndElements\n")
    result = package.solve(mesh, {"rubber": package.isotropic(2.5, 0.25)},
                           {"all": {"Sides": "all", "Displacement": ["0.01 * max(x, -1)", 0]}},
                           parameters={"Dimension": 2, "Mesh": {"Refinements": 3}}, ranks=2, progress=False,
                           directory=tmp_path / "kept")
    fields = result.fields()
    assert fields.cells.shape == (result.run["cells"][0], 4) and fields.cells.max() == len(fields.points) - 1
    assert np.abs(fields.point_data["displacement"] - fields.points * [0.01, 0, 0]).max() < 1e-4
    assert fields.point_data["stress"].mean(axis=0) == pytest.approx(np.diag([0.03, 0.01, 0.01]), abs=1e-4)
    assert result.directory.is_relative_to(tmp_path / "kept")


@pytest.mark.filterwarnings("ignore:the effective stiffness is far from symmetric")
def test_faults_become_exceptions_with_the_programs_message(package):
    voxels = np.random.default_rng(0).integers(0, 2, (24, 24))
    good = {0: package.isotropic(1, 0.3), 1: package.isotropic(50, 0.3)}
    with pytest.raises(package.InputError, match=r"^Materials/1/Poisson ratio: .*0\.7"):
        package.homogenize(voxels, good | {1: package.isotropic(1, 0.7)}, "affine", ranks=2)
    with pytest.raises(package.InputError, match="complex"):
        package.homogenize(voxels * 1j, good, "affine")
    with pytest.raises(package.NotConvergedError, match="^Not converged") as raised:
        package.homogenize(voxels, good, "affine", parameters={"Solver": {"Maximum iterations": 1}})
    assert raised.value.result.run["solver"]["iterations"] == 1
    with pytest.raises(package.IsochorError, match="was not found"):
        package.homogenize(voxels, good, "affine", launcher=package.Launcher("/no/such/program"))
    with pytest.raises(ValueError, match="one line"):
        package.homogenize(voxels, {"a\nend": good[0]}, "affine")
    island = np.pad(np.pad(np.ones((2, 2)), 2), 3, constant_values=1)
    with pytest.warns(package.IsochorWarning, match="left out"):
        package.homogenize(island, good | {0: package.VOID}, "affine")


def test_a_script_under_mpirun_solves_more_than_once(package, site, tmp_path):
    script = """import isochor, numpy as np, os
found = [isochor.homogenize(np.ones((4, 4)), {1: isochor.isotropic(modulus, 0)}, "affine", ranks=ranks)
         for modulus, ranks in [(2, None), (3, None), (4, 2)]]
np.save(str(os.getpid()), [(each.effective_stiffness[0, 0], each.summary["ranks"]) for each in found])"""
    launcher = shlex.split(os.environ.get("ISOCHOR_MPIEXEC", "mpiexec"))
    done = subprocess.run([*launcher, "-np", "2", sys.executable, "-c", script], cwd=tmp_path, text=True,
                          env=os.environ | {"PYTHONPATH": str(site), "ISOCHOR_RANKS": ""},
                          stdin=subprocess.DEVNULL, capture_output=True, timeout=300)
    assert done.returncode == 0, done.stderr
    found = np.array([np.load(file) for file in tmp_path.glob("*.npy")])
    assert found == pytest.approx(np.array([[[2, 1], [3, 1], [4, 2]]] * 2), rel=1e-5)


@pytest.mark.parametrize("mpiexec, option", [("mpirun", "-np"), ("/usr/bin/srun --mpi=pmix", "-n")])
def test_each_launcher_gets_its_own_option_for_the_ranks(package, mpiexec, option):
    assert package.Launcher(mpiexec=mpiexec).command(4)[:-1] == [*mpiexec.split(), option, "4"]


def test_a_result_takes_its_files_to_another_process(package):
    with ProcessPoolExecutor(1) as pool:
        result = pool.submit(package.homogenize, np.ones((4, 4)), {1: package.isotropic(2, 0)}, "affine",
                             fields="stress", progress=False).result()
    folders, saved = [result.directory], pickle.dumps(copy.deepcopy(result))
    del result
    result = pickle.loads(saved)
    assert result.on_grid("stress", "xx")[0, 0, 0, 0] == pytest.approx(2) and "Converged" in result.log
    folders.append(result.directory)
    del result
    assert not any(folder.exists() for folder in folders)


def test_a_part_of_a_scan_may_lack_labels_and_a_range_may_be_open(package, tmp_path):
    voxels = np.array([-7, 1, 900], np.int16).repeat(16).reshape(12, 4)
    np.save(tmp_path / "scan.npy", voxels)
    materials = {(-np.inf, 0): package.isotropic(2, 0), 1: package.isotropic(3, 0),
                 (2, float("inf")): package.isotropic(4, 0)}
    for body, crop, modulus in [(voxels[:4], None, 2), (voxels[8:], None, 4),
                                (tmp_path / "scan.npy", "0 to 3, 4 to 7", 3)]:
        with pytest.warns(package.IsochorWarning, match="selects no voxel") as said:
            result = package.homogenize(body, materials, "affine", progress=False,
                                        parameters={"Dimension": 2, "Image": {"Crop": crop}})
        assert len(said) == 2 and result.effective_stiffness[0, 0] == pytest.approx(modulus)
    with pytest.raises(package.InputError, match="no material fills"):
        package.homogenize(voxels, {5: materials[1]}, "affine", progress=False)


def test_the_package_agrees_with_the_program(package, site):
    rows = re.findall(r"^\| `(.*?)` .*per component, separated by semicolons",
                      (ROOT / "doc/reference/parameters.md").read_text(), re.MULTILINE)
    assert rows and {package.parameters.name_key(name) for name in rows} <= package.parameters.SEMICOLON_LISTS
    version = subprocess.run([os.environ["ISOCHOR"], "--version"], capture_output=True,
                             text=True).stdout.split()[1]
    assert (site / f"isochor-{version}.dist-info").is_dir()


def test_a_rigid_plate_takes_its_totals_as_lists(package):
    plate = {"Sides": "z max", "Rigid": True, "Force": [0, 0, 8], "Moment": [0, 0, 0],
             "Rotation": [None, None, 0], "Moment centre": [2, 2, 4]}
    result = package.solve(np.ones((4, 4, 4), np.uint8), {1: package.isotropic(2, 0)},
                           {"base": {"Sides": "z min", "Displacement": 0}, "top": plate},
                           parameters={"Output": {"Stiffness": "top"}}, ranks=1)
    assert result.run["boundaries"]["top"]["rigid_displacement"][2] == pytest.approx(1, rel=1e-5)


def test_arrays_stand_for_the_values_of_a_material(package):
    moduli = np.broadcast_to(np.random.default_rng(0).uniform(1, 9, (4, 5)), (3, 4, 5))
    swelling = np.zeros((3, 4, 5, 6))
    swelling[..., 2] = 0.001 * moduli
    supports = {"base": {"Sides": "z min", "Displacement": 0}, "top": {"Sides": "z max", "Displacement": 0}}
    materials = {1: package.isotropic(moduli, "nu", eigenstrain=swelling)}
    result = package.solve(np.ones((3, 4, 5)), materials, supports, images={"nu": 0 * moduli}, formats="nrrd")
    assert result.image("stress") == pytest.approx(
        -0.001 * moduli[..., None, None] ** 2 * np.diag([0, 0, 1]), abs=1e-5)
    assert result.image("energy_density") == pytest.approx(0.5e-6 * moduli ** 3, rel=1e-3)

    # In the plane, a matrix of the shape of the body is still a matrix.
    crystal = {"Stiffness": np.diag([9, 4, 2]), "Orientation": [np.full((3, 3), 90), 0, 0]}
    turned = package.homogenize(np.ones((3, 3)), {1: crystal}, "periodic", fields="strain", formats="nrrd")
    assert turned.effective_stiffness == pytest.approx(np.diag([4, 9, 2]), abs=1e-6)
    assert turned.image("strain", "yy")[2, 1] == pytest.approx(np.diag([0, 1, 0]), abs=1e-6)
    with pytest.raises(package.InputError, match="Cubic constants is the same in all voxels"):
        package.homogenize(np.ones((3, 4, 5)), {1: {"Cubic constants": [moduli, 1, 1]}}, "periodic")
    with pytest.raises(package.InputError, match="young_modulus_array1.* gives 5 x 4 x 3 voxels"):
        package.homogenize(np.ones((3, 4, 4)), {1: package.isotropic(moduli, 0)}, "periodic")


@pytest.mark.parametrize("ranks", [1, 2])
def test_one_start_serves_a_list_of_arrays(package, tmp_path, ranks):
    program = tmp_path / "counted"
    program.write_text(f'#!/bin/sh\necho >> "$0.starts"\nexec {shlex.quote(os.environ["ISOCHOR"])} "$@"\n')
    program.chmod(0o755)
    cells = [np.arange(4 * rows).reshape(rows, 4) < 8 for rows in (4, 6, 8)]
    materials = [{0: package.isotropic(1, 0), 1: package.isotropic(modulus, 0)} for modulus in (3, 7, 5)]
    results = package.homogenize_all(cells, materials, "periodic", ranks=ranks,
                                     launcher=package.Launcher(program))
    assert [result.effective_stiffness[0, 0] for result in results] == pytest.approx([2, 3, 2], rel=1e-5)
    assert results[0].moduli("voigt")[0] == pytest.approx((2 + 1.5) / 4, rel=1e-5)
    assert (tmp_path / "counted.starts").read_text() == "\n" * ranks


def test_a_list_names_the_body_that_fails_and_keeps_the_others(package):
    rough = np.random.default_rng(0).integers(0, 2, (24, 24))
    good = {0: package.isotropic(1, 0.3), 1: package.isotropic(50, 0.3)}
    with pytest.raises(package.InputError, match=r"^bodies\[1\]: Materials: no material fills"):
        package.homogenize_all([rough, rough + 1], [good, {1: good[1]}], "periodic")
    with pytest.raises(package.NotConvergedError, match=r"^bodies\[0\]: Not converged") as raised:
        package.homogenize_all([rough, rough], good, "periodic",
                               parameters=[{"Solver": {"Maximum iterations": 1}}, {}])
    assert [result.run["solver"]["converged"] for result in raised.value.results] == [False, True]


def test_a_mean_stress_is_a_list(package):
    result = package.homogenize(np.ones((4, 4)), {1: package.isotropic(2, 0)}, "periodic", parameters={
        "Homogenization": {"Strain": [None, 0.1, None], "Stress": [1, None, 0]}})
    assert result.run["applied_strain"] == pytest.approx([0.5, 0.1, 0], abs=1e-6)


def test_walls_are_named_by_the_key_of_their_void(package):
    column = np.array([5, 1, 1, 1, 1, 2]).repeat(2).reshape(6, 2)
    materials = {1: package.isotropic(8, 0), 2: package.VOID, (4, np.inf): package.VOID}
    result = package.solve(column, materials, {"base": {"walls_of": (4, np.inf), "Displacement": 0},
                                               "top": {"Walls of": 2, "Displacement": [0, -0.1]}})
    assert result.force("top") == pytest.approx([0, -0.1 * 8 * 2 / 4], abs=1e-5)
