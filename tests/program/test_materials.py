"""The entries for anisotropy, grey values, heat and pores, as users write them."""
import numpy as np
import pytest
from pytest import approx

CELL = """
set Dimension = 3
subsection Mesh
  set Cells = 2
end
subsection Materials
  subsection sample
  end
end
subsection Homogenization
  set Boundary = periodic
end
subsection Output
  set Fields = none
end
"""
SCAN = CELL.replace("subsection Mesh\n  set Cells = 2", "subsection Image\n  set File = scan.npy")
ISOTROPIC = {"Young modulus": 1, "Poisson ratio": 0.3}


def run(isochor, entries, *settings, case=CELL, **options):
    words = [*(f"Materials/sample/{entry}={value}" for entry, value in entries.items()), *settings]
    return isochor(case, *(word for setting in words for word in ("--set", setting)), **options)


def test_engineering_constants_come_back(isochor):
    found = run(isochor, {"Orthotropic constants": "10, 20, 30, 0.1, 0.15, 0.2, 4, 5, 6"}).last
    names = ["E_x", "E_y", "E_z", "nu_yz", "nu_xz", "nu_xy", "G_yz", "G_xz", "G_xy"]
    assert [found["engineering_constants"][name] for name in names] == approx(
        [10, 20, 30, 0.1, 0.15, 0.2, 4, 5, 6])
    assert np.array(found["voigt_bound"]) == approx(np.array(found["effective_stiffness"]), abs=1e-9)
    assert np.array(found["reuss_bound"]) == approx(np.array(found["effective_stiffness"]), abs=1e-9)


def test_fibres_and_their_expansion_turn_from_z_to_x(isochor):
    found = run(isochor, {"Transversely isotropic constants": "10, 140, 0.25, 0.3, 5",
                          "Orientation": "90, 90, 0", "Thermal expansion": "3e-5; 3e-5; -1e-6"}).last
    names = ["E_x", "E_y", "nu_xy", "nu_yz", "G_xy", "G_yz"]
    assert [found["engineering_constants"][name] for name in names] == approx([140, 10, 0.3, 0.25, 5, 4])
    assert np.array(found["effective_expansion"]) == approx(np.diag([-1e-6, 3e-5, 3e-5]), abs=1e-12)


def test_a_plane_matrix_turns_within_its_plane(isochor):
    found = run(isochor, {"Stiffness": "9, 1, 0; 1, 4, 0; 0, 0, 2", "Orientation": 90}, "Dimension=2").last
    given = np.array([[4, 1, 0], [1, 9, 0], [0, 0, 2]])
    assert np.array(found["effective_stiffness"]) == approx(given, abs=1e-9)


@pytest.mark.parametrize("table", ["3 0 0 0\n7 45 0 0 # turned\n", "grain,a,b,c\r\n7,45,0,0\r\n3,0,0,0\r\n",
                                   "3;0;0;0\n7;45,0;0;0",
                                   "grain Phi phi1 phi2\n3 0 0 0\n7 0 45 0\n",
                                   "grain id phi1 Phi phi2\n3 0 0 0\n7 45 0 0\n",
                                   "Φ (deg),φ1 (deg),φ2 (deg),Grain id,Phase name,Note\n"
                                   "0,0,0,3,pure copper,\n0,45,0,7,pure copper,big\n"])
def test_a_table_gives_each_grain_its_orientation(isochor, tmp_path, table):
    np.save(tmp_path / "scan.npy", np.array([3, 7], np.uint8).repeat(18).reshape(4, 3, 3))
    isochor.write(table, "grains.txt")
    copper = {"Cubic constants": "168.4, 121.4, 75.4", "Orientation table": tmp_path / "grains.txt"}
    found = run(isochor, copper, case=SCAN, ranks=2).last["effective_stiffness"]
    # Layers shear side by side within their plane. Turned by 45 degrees, the modulus is (C11 - C12) / 2.
    assert found[5][5] == approx((75.4 + 23.5) / 2, rel=1e-5)


def test_moduli_and_weight_follow_the_voxels(isochor, tmp_path):
    values = np.arange(10, 130, 10, dtype=np.uint8)
    np.save(tmp_path / "scan.npy", values.repeat(9).reshape(12, 3, 3))
    grey = {"Young modulus": "value^2", "Poisson ratio": 0, "Density": "value"}
    found = run(isochor, grey, case=SCAN).last["engineering_constants"]
    assert found["E_z"] == approx(1 / np.mean(1 / values.astype(float)**2), rel=1e-5)

    found = run(isochor, grey, "Homogenization/Boundary=none", "Loads/Gravity=0, 0, -1",
                "Boundary conditions/base/Sides=z min", "Boundary conditions/base/Displacement=0",
                case=SCAN, ranks=2).last
    assert found["boundaries"]["base"]["force"][2] == approx(9 * values.sum(), rel=1e-5)


def test_a_constant_named_value_wins(isochor, tmp_path):
    np.save(tmp_path / "scan.npy", np.full((2, 2, 2), 9, np.uint8))
    found = run(isochor, ISOTROPIC | {"Young modulus": "value"}, "Constants/value=4", case=SCAN).last
    assert found["engineering_constants"]["E_x"] == approx(4)


@pytest.mark.parametrize("entries, settings, words", [
    ({"Stiffness": "1, 2, 0; 2, 1, 0; 0, 0, 1"}, ["Dimension=2"],
     "sample/Stiffness: the matrix is not positive"),
    ({"Stiffness": "2, 1, 0; 0, 2, 0; 0, 0, 1"}, ["Dimension=2"],
     "sample/Stiffness: the matrix is not symmetric"),
    ({"Stiffness": "2, 1, 0; 1, 2, 0; 0, 0, 1"}, [], "expected 6 rows"),
    ({"Stiffness": "2, 1, 0; 1, 2; 0, 0, 1"}, ["Dimension=2"], "row 2 has 2 entries"),
    ({"Stiffness": "2, 1, 0; 1, 2, 0; 0, 0, 1", "Orientation": "0, 9, 0"}, ["Dimension=2"],
     "within its plane"),
    ({"Orthotropic constants": "1, 1, 1, 0.6, 0.6, 0.6, 1, 1, 1"}, [], "not positive definite"),
    ({"Cubic constants": "3, 1"}, [], "expected 3 numbers"),
    (ISOTROPIC | {"Cubic constants": "3, 1, 1"}, [], "give one of the two"),
    (ISOTROPIC | {"Pressure": 1}, [], "only void has a pressure"),
    (ISOTROPIC | {"Eigenstrain": 0.1}, [], "would be a shear too"),
    (ISOTROPIC | {"Young modulus": "value"}, [], "a material in an image"),
    (ISOTROPIC, ["Plane=stress"], "needs Dimension = 2"),
    (ISOTROPIC, ["Loads/Temperature change=5"], "no material has a Thermal expansion"),
    (ISOTROPIC, ["Mesh/Engine=triangulation"], "only the grid engine has periodic cells"),
])
def test_bad_entries_are_named(isochor, entries, settings, words):
    outcome = run(isochor, entries, *settings)
    assert outcome.status == 2 and words in outcome.stderr, outcome.stderr


@pytest.mark.parametrize("table, words", [
    ("3 0 0 0\n", "no line for the image value 7"),
    ("3 0 0 0\n7 0 0\n", "grains.txt:2: expected an image value"),
    ("grain id phi2 Phi phi1\n3 0 0 0\n", "grains.txt:2: expected an image value"),
    ("3 0 0 0\n3 0 0 0\n", "grains.txt:2: the image value 3 has a line")])
def test_bad_tables_are_named(isochor, tmp_path, table, words):
    np.save(tmp_path / "scan.npy", np.array([3, 7], np.uint8).repeat(4).reshape(2, 2, 2))
    file = isochor.write(table, "grains.txt")
    outcome = run(isochor, {"Cubic constants": "3, 1, 2", "Orientation table": file}, case=SCAN)
    assert outcome.status == 2 and words in outcome.stderr, outcome.stderr
