"""Each cookbook against the outside theory that its page in doc/cookbooks/ states."""
import csv
import os
import re
import subprocess
import sys
import zlib
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import elasticity_theory as theory

ROOT = Path(__file__).resolve().parents[2]
COOKBOOKS = ROOT / "prm" / "cookbooks"
SHEAR, BULK = 1, 2000  # of the rubber in all cookbooks


@pytest.fixture
def cook(isochor):
    def solve(name, *settings):
        words = [word for setting in (*settings, "Output/Fields=none") for word in ("--set", setting)]
        run = isochor(COOKBOOKS / f"{name}.prm", *words).last
        assert not run["warnings"]
        return run

    return solve


def extrapolate(coarse, fine):
    """The limit of a quantity of second order, from two grids of which one halves the other."""
    return fine + (fine - coarse) / 3


@pytest.mark.parametrize("thickness, cells", [(10, (32, 8)), (5, (48, 8))])
def test_bonded_block_has_the_modulus_of_gent_and_lindley(cook, thickness, cells):
    def modulus(factor):
        across, through = (factor * count for count in cells)
        run = cook("bonded_block", f"Constants/t={thickness}", f"Mesh/Cells={across}, {across}, {through}")
        return -run["boundaries"]["platen"]["force"][2] / (40**2 * 0.01)

    # The theory assumes a parabolic bulge up to the free sides, which is worth a few per cent.
    expected = theory.square_pad_modulus(40, thickness, SHEAR, BULK)
    assert extrapolate(modulus(1), modulus(2)) == approx(expected, rel=0.03)


def test_laminated_bearing_is_as_stiff_as_its_layers_in_series(isochor):
    runs = [isochor(COOKBOOKS / "laminated_bearing.prm", "--set", f"Constants/h={h}",
                    "--set", f"Discretization/Order={order}").last for h, order in ((1, 1), (0.5, 1), (1, 2))]
    for run in runs[:2]:  # At order 1 the stress in the shims is rough.
        [warning] = run["warnings"]
        assert "too coarse" in warning
    coarse, fine, second_order = (np.array(run["boundaries"]["top"]["force"]) for run in runs)
    assert second_order == approx(extrapolate(coarse, fine), rel=0.01)
    shear, compression = extrapolate(coarse, fine) / [4, -0.2]
    area_by_height = 160 / (5 * 8)
    # Free ends and flexible shims can only soften it. The end zones are t / w = 5% of a layer.
    assert 0.95 < shear / (SHEAR * area_by_height) < 1
    assert 0.95 < compression / (theory.strip_pad_modulus(160, 8, SHEAR, BULK) * area_by_height) < 1


@pytest.mark.parametrize("poisson, stiffening", [(0.3, 0.015), (0.4999, 0.03)])
def test_cantilever_bends_as_a_timoshenko_beam(cook, poisson, stiffening):
    run = cook("cantilever", f"Materials/steel/Poisson ratio={poisson}")
    # The clamp stops warping and lateral contraction, which the beam allows.
    expected = sum(theory.timoshenko_deflection(1000, 100, 10, 20, 210e3, poisson))
    assert 1 - stiffening < -run["boundaries"]["tip"]["mean_displacement"][2] / expected < 1
    assert run["probes"][0]["stress"][0][0] == approx(1000 * 50 * 5 / (10 * 20**3 / 12), rel=0.01)
    assert run["boundaries"]["root"]["force"][2] == approx(1000, rel=1e-4)  # the solver's stress tolerance


def test_plate_with_hole_has_the_stress_of_kirsch(cook):
    runs = [cook("plate_with_hole", f"Mesh/Cells={cells}") for cells in (128, 256)]
    expected = theory.kirsch_hoop_stress(np.array([1, 1.1, 1.5, 2]))
    coarse, fine = (np.array([probe["stress"][0][0] / 0.1 for probe in run["probes"]]) / expected - 1
                    for run in runs)
    # The steps misplace the edge by up to half a cell, or 0.8% of the radius.
    assert np.all(abs(fine[1:]) < 0.01)
    assert np.all(abs(fine) < 0.75 * abs(coarse))


def test_the_composite_image_is_what_its_script_writes(tmp_path):
    def content(file):
        return zlib.decompress(file.read_bytes().partition(b"LOCAL\n")[2])

    subprocess.run([sys.executable, COOKBOOKS / "particle_composite.py", tmp_path / "new.mha"], check=True)
    assert content(tmp_path / "new.mha") == content(COOKBOOKS / "particle_composite.mha")


def test_particle_composite_lies_within_the_bounds_of_hashin_and_shtrikman(cook):
    def moduli(run):
        c = np.array(run["effective_stiffness"])
        bulk = c[:3, :3].sum() / 9
        return np.array([(np.trace(c[:3, :3]) - 3 * bulk + 2 * np.trace(c[3:, 3:])) / 10, bulk])

    runs = [cook("particle_composite", f"Homogenization/Boundary={kind}")
            for kind in ("mixed uniform", "affine")]
    mixed, affine = map(moduli, runs)
    lower, upper = np.array(theory.hashin_shtrikman(runs[0]["materials"]["glass"]["volume"] / 100**3,
                                                    theory.shear_and_bulk(3, 0.35),
                                                    theory.shear_and_bulk(70, 0.2)))
    assert np.all(lower < mixed) and np.all(mixed < affine) and np.all(affine < upper)
    # For separate stiff spheres the lower bound is also the estimate of Mori and Tanaka.
    assert mixed[0] == approx(lower[0], rel=0.1)
    assert mixed[1] == approx(lower[1], rel=0.02)


def test_solcx_converges_to_the_exact_flow_at_second_order(cook):
    def errors(cells):
        for probe in cook("solcx", f"Mesh/Cells={cells}")["probes"]:
            velocity, pressure = theory.solcx(*probe["position"], jump=1e6)
            yield np.linalg.norm(probe["displacement"] - velocity) / np.linalg.norm(velocity)
            yield abs(-np.trace(probe["stress"]) / 2 / pressure - 1)

    coarse, fine = (np.array(list(errors(cells))) for cells in (32, 64))
    assert np.all(fine < 0.005)
    assert np.log2(coarse / fine) == approx(2, abs=0.2)


def test_bracket_bends_its_leg_as_a_beam(cook, isochor):
    run = cook("bracket")
    rows = list(csv.DictReader((isochor.output / "line.csv").open()))
    bending, pressing = 1000 * 38 / (30 * 8**2 / 6), 1000 / (30 * 8)
    assert [float(rows[end]["stress_zz"])
            for end in (0, -1)] == approx([bending - pressing, -bending - pressing], rel=0.02)
    assert run["materials"]["steel"]["peak_position"][::2] == approx([8, 38], abs=1)


def test_bearing_has_the_modulus_of_its_bonded_layers(cook):
    run = cook("bearing")
    # The shims are 190 by 290 mm, the whole bearing 200 by 300, and the layers 8 mm thick.
    lower, upper = (theory.rectangular_pad_modulus(a, b, 8, 0.9, BULK) * a * b / 4 * 0.5 / 24
                    for a, b in ((190, 290), (200, 300)))
    assert run["order"] == 3 and 0.97 * lower < -run["boundaries"]["top"]["force"][2] < upper


def test_an_engine_on_its_mount_swings_like_a_mass_on_that_stiffness(isochor):
    run = isochor(COOKBOOKS / "engine_mount.prm", "--set", "Output/Fields=none").last
    stiffness = np.array(run["boundaries"]["engine"]["stiffness"])
    roots = np.sqrt([0.05, 0.05, 0.05, 80, 60, 40])
    rigid = np.sqrt(np.linalg.eigvalsh(stiffness / np.outer(roots, roots))) / (2 * np.pi)
    found = np.array([mode["frequency"] for mode in run["modes"]])
    # The mass of the mount itself, half a percent of the engine's, can only lower them.
    assert (found[:6] <= rigid * (1 + 1e-5)).all() and found[:6] == approx(rigid, rel=3e-3)
    assert found[6] > 10 * found[5]
    assert run["boundaries"]["housing"]["force"][2] == approx(9810 * (0.05 + run["mass"]), rel=1e-4)


def test_bushing_is_a_little_softer_than_its_bounds(cook):
    def length(r):
        return 45 - 2 * np.sqrt(12.5**2 - (20 - r) ** 2)

    stiffness = np.array(cook("bushing_stiffness")["boundaries"]["shaft"]["stiffness"])
    assert 0.9 < stiffness[5, 5] / theory.bushing_torsion_bound(10, 20, length, SHEAR) < 1
    assert 0.85 < stiffness[2, 2] / theory.bushing_axial_bound(10, 20, length, SHEAR) < 1
    assert stiffness == approx(np.diag(np.diag(stiffness)[[1, 0, 2, 4, 3, 5]]), rel=1e-5, abs=0.1)
    twisted = cook("bushing", "Constants/shift=0", "Constants/twist=1")
    assert twisted["boundaries"]["shaft"]["moment"][2] == approx(stiffness[5, 5], rel=1e-4)


def test_rubber_mount_has_the_modulus_of_gent_and_lindley(cook):
    plate = cook("rubber_mount")["boundaries"]["plate"]
    assert plate["stiffness"][1][1] == approx(theory.disc_modulus(20, 10, SHEAR) * np.pi * 20**2 / 10,
                                              rel=0.03)
    assert plate["rigid_displacement"][1] == approx(-1000 / plate["stiffness"][1][1])


def test_bonded_strip_reaches_its_accuracy_and_names_its_singularity(isochor):
    run = isochor(COOKBOOKS / "bonded_strip.prm", ranks=2).last
    [warning] = run["warnings"]
    assert run["estimated_error"] < 0.003 and "singularity" in warning
    assert -run["boundaries"]["plate"]["force"][1] / 0.2 == approx(theory.strip_pad_modulus(20, 10, SHEAR,
                                                                                            BULK), rel=0.01)


def test_bushing_passes_the_force_on_its_shaft_to_its_housing(cook):
    boundaries = cook("bushing")["boundaries"]
    shaft, housing = (np.array(boundaries[name]["force"]) for name in ("shaft", "housing"))
    assert shaft[0] > 0 and shaft + housing == approx(np.zeros(3), abs=1e-5 * shaft[0])


def test_cooks_membrane_does_not_lock(cook):
    assert cook("cook_membrane")["probes"][0]["displacement"][1] == approx(16.4326, rel=0.005)


def test_cooks_membrane_in_plane_stress(cook):
    run = cook("cook_membrane", "Plane=stress", "Materials/panel/Lambda=0.75")  # E = 1, nu = 1/3
    assert run["probes"][0]["displacement"][1] == approx(23.97, rel=0.005)


@pytest.mark.parametrize("engine", ["grid", "triangulation"])
def test_heated_strip_has_the_curvature_of_timoshenko(cook, engine):
    left, middle, right = (probe["displacement"][1]
                           for probe in cook("heated_strip", f"Mesh/Engine={engine}")["probes"])
    assert (2 * middle - left - right) / 4**2 == approx(theory.bimetal_curvature(11e-4, 2, 3), rel=0.002)


def test_pore_pressure_follows_biots_effective_stress(cook):
    matrix, state = cook("pore_pressure", "Homogenization/Strain="), cook("pore_pressure")
    c, biot = np.array(matrix["effective_stiffness"]), np.array(matrix["biot_tensor"])
    assert np.trace(biot) / 3 == approx(1 - c[:3, :3].sum() / 9 / 37000, rel=1e-4)
    strain = state["applied_strain"][2]
    assert strain == approx(20 * biot[2, 2] / c[2, 2], rel=1e-4)
    assert state["mean_stress"][0][0] == approx(c[0, 2] * strain - 20 * biot[0, 0], rel=1e-4)


def test_scan_stiffness_is_plotted_by_direction(cook, isochor):
    run = cook("scan_stiffness")
    constants = run["engineering_constants"]
    assert max(constants["E_x"], constants["E_y"]) < constants["E_z"] < 380 * (1 - 0.196)
    done = subprocess.run([sys.executable, ROOT / "scripts/plot-modulus", isochor.output], check=True,
                          capture_output=True, text=True)
    assert (isochor.output / "modulus.png").stat().st_size > 1000
    assert float(done.stdout.splitlines()[1].split()[-1]) == approx(constants["E_z"], rel=0.01)


def bone_strength(scan, folder):
    """The stiffness and the failure load that the script prints."""
    environment = os.environ | {"PYTHONPATH": str(ROOT / "python"), "ISOCHOR_RANKS": "2"}
    done = subprocess.run([sys.executable, COOKBOOKS / "bone_strength.py", scan, folder], capture_output=True,
                          text=True, env=environment)
    assert done.returncode == 0, done.stderr
    return [float(number) for number in re.findall(r": ([\d.]+) N", done.stdout)]


def test_a_slender_column_of_bone_fails_at_the_critical_strain(tmp_path):
    column = np.zeros((200, 6, 6), np.int16)
    column[:, 1:5, 1:5] = 900
    np.save(tmp_path / "column.npy", column)
    # The clamps at its ends stiffen it a little.
    assert bone_strength(tmp_path / "column.npy", tmp_path) == approx([1e4 * 16 / 200, 0.007 * 1e4 * 16],
                                                                      rel=0.01)


def test_the_bone_scan_has_the_figures_of_its_page(tmp_path):
    subprocess.run([sys.executable, COOKBOOKS / "bone_scan.py", tmp_path / "bone.nrrd"], check=True)
    page = (ROOT / "doc/cookbooks/bone_strength.md").read_text()
    stiffness, load = bone_strength(tmp_path / "bone.nrrd", tmp_path)
    assert stiffness < 0.35 * 1e4 * 3.84  # It would have this if all bone stood in straight columns.
    assert [stiffness, load] == approx([float(number) for number in re.findall(r": ([\d.]+) N", page)],
                                       rel=0.002)
    assert (COOKBOOKS / "bone_strength.py").read_text().partition("import isochor")[2] in page
