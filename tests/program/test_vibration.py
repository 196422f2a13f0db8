"""Natural frequencies against exact solutions and published tables."""
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from models import DISCRETIZATIONS, model, on, run, solid
from program import ROOT, text
from pytest import approx

sys.path.insert(0, str(ROOT / "python"))
import isochor as package  # noqa: E402

GEL = {"gel": {"Shear modulus": 1, "Poisson ratio": 0.5, "Density": 1}}
ROLLERS = {"sides": on("y min, y max", Displacement="free; 0")}


def root(function, low, high):
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if function(low) * function(middle) > 0 else (low, middle)
    return low


def modes(isochor, parts, count, settings=None, **options):
    result = run(isochor, parts, {"Vibration/Modes": count, **(settings or {})}, **options).last
    assert len(result["modes"]) == count and max(mode["residual"] for mode in result["modes"]) < 1e-2
    return (2 * np.pi * np.array([mode["frequency"] for mode in result["modes"]]),
            np.array([mode["effective_mass"] for mode in result["modes"]]))


def bar(conditions, density=1):
    """It has the length 1, the section 0.01 and the speed of sound 1, and moves only along x."""
    return model({"Upper corner": "1, 0.01", "Cells": "100, 2"}, {"bar": solid(1, 0, Density=density)},
                 ROLLERS | conditions)


@pytest.mark.parametrize("name", DISCRETIZATIONS)
def test_a_bar_has_the_odd_harmonics_and_their_effective_masses(isochor, name):
    found, masses = modes(isochor, bar({"foot": on("x min", Displacement=0)}), 4,
                          DISCRETIZATIONS[name] | {"Thickness": 3}, ranks=2)
    odd = np.arange(1, 8, 2)
    assert found == approx(odd * np.pi / 2, rel=1e-3)
    assert masses[:, 0] == approx(0.03 * 8 / (odd * np.pi) ** 2, rel=5e-3) and masses[:, 1].max() < 1e-8


@pytest.mark.parametrize("name", DISCRETIZATIONS)
def test_the_rigid_motion_of_a_free_bar_is_no_mode(isochor, name):
    found, masses = modes(isochor, bar({}), 3, DISCRETIZATIONS[name] | {"Loads/Free body": "true"})
    assert found == approx(np.pi * np.arange(1, 4), rel=1e-3) and masses.max() < 1e-10


@pytest.mark.parametrize("name", DISCRETIZATIONS)
@pytest.mark.parametrize("is_held", [True, False])
def test_a_bar_that_carries_a_mass(isochor, name, is_held):
    plate = {"plate": on("x max", Rigid=True, Displacement="free; 0", Rotation=0, Mass=0.02)}
    foot = {"foot": on("x min", Displacement=0)} if is_held else {}
    found, _ = modes(isochor, bar(plate | foot), 1, DISCRETIZATIONS[name] | {"Loads/Free body": not is_held},
                     ranks=2)
    exact = (root(lambda b: b * np.tan(b) - 0.5, 0.1, 1.5) if is_held
             else root(lambda b: np.tan(b) + 2 * b, 1.6, 3))
    assert found[0] == approx(exact, rel=2e-4)


def test_a_mass_on_a_massless_beam_has_three_modes_and_no_more(isochor):
    plate = on("x max", Rigid=True, Moment_centre="14, 2", Mass=2, Inertia=30)
    beam = model({"Upper corner": "10, 1", "Cells": "40, 4"}, {"beam": solid(1000, 0.3)},
                 {"foot": on("x min", Displacement=0), "plate": plate})
    stiffness = np.array(run(isochor, beam,
                             {"Output/Stiffness": "plate"}).last["boundaries"]["plate"]["stiffness"])
    found, masses = modes(isochor, beam, 3)
    roots = np.sqrt([2, 2, 30])
    assert found**2 == approx(np.linalg.eigvalsh(stiffness / np.outer(roots, roots)), rel=1e-3)
    assert masses.sum(0) == approx([2, 2], rel=1e-3)
    outcome = run(isochor, beam, {"Vibration/Modes": 4})
    assert outcome.status == 2 and "Vibration/Modes: on this mesh the body has only 3 modes" in outcome.stderr


def test_a_bar_on_a_spring(isochor):
    found, _ = modes(isochor, bar({"bed": on("x min", Spring=1e-4)}), 2)
    exact = [root(lambda b: b * np.tan(b) - 1e-4, low, low + 1) for low in (0, 3)]
    assert found == approx(exact, rel=1e-4)


def test_an_incompressible_square_converges_at_the_order_of_its_discretization(isochor):
    """Bjørstad and Tjøstheim give the lowest eigenvalue of Stokes's problem."""
    def error(cells, order):
        square = model({"Cells": cells}, GEL, {"walls": on("all", Displacement=0)})
        return abs(modes(isochor, square, 1, {"Discretization/Order": order})[0][0] ** 2 / 52.344691 - 1)

    assert 3.5 < error(16, 1) / error(32, 1) < 4.5
    assert max(error(8, 2), error(16, 2)) < 1e-4  # With the mass on the means of the cells it is 0.07 on 8².


def test_nafems_fv32(isochor):
    membrane = model("membrane.msh", {"steel": solid(200e9, 0.3, Density=8000)},
                     {"root": on("x min", Displacement=0)}, Plane="stress")
    assert modes(isochor, membrane, 6)[0] / (2 * np.pi) == approx(
        [44.623, 130.03, 162.7, 246.05, 379.9, 391.44], rel=2e-3)


def test_a_free_ball_has_all_five_copies_of_lambs_modes(isochor):
    found, _ = modes(isochor, model("ball.msh", GEL, {}, Loads={"Free body": True}), 10, ranks=2)
    assert found / (2 * np.pi) == approx([0.398068] * 5 + [0.424247] * 5, rel=2e-3)


def test_seven_equal_bars_have_seven_copies_of_their_frequency(isochor):
    gaps = {"Void": True, "Region": "sin(pi * y) < 0"}
    comb = model({"Upper corner": "4, 13", "Cells": "16, 52"}, {"bar": solid(1, 0.3, Density=1), "gap": gaps},
                 {"foot": on("x min", Displacement=0)})
    found, _ = modes(isochor, comb, 8)
    single, _ = modes(isochor, comb, 2, {"Mesh/Upper corner": "4, 1.5", "Mesh/Cells": "16, 6"})
    assert found == approx(single.repeat([7, 1]), rel=1e-4)


def test_a_cylinder_between_rollers_has_the_radial_modes_of_bessel(isochor):
    disc = model({"Upper corner": "1, 0.02", "Cells": "24, 2"}, {"disc": solid(1, 0, Density=1)},
                 ROLLERS | {"rim": on("x max", Displacement=0)}, Plane="axisymmetric")
    assert modes(isochor, disc, 4)[0] == approx([3.83171, 7.01559, 10.17347, 13.32369], rel=1e-3)


@pytest.mark.parametrize("engine", ["grid", "triangulation"])
def test_an_island_in_a_scan_is_left_out_and_python_has_the_modes(engine):
    voxels = np.zeros((12, 4, 8), np.uint8)
    voxels[:, :, :4] = 1
    options = {"modes": 3, "ranks": 1, "progress": False, "parameters": {"Mesh": {"Engine": engine}}}
    arguments = ({0: package.VOID, 1: package.isotropic(100, 0.3, density=2)},
                 {"foot": {"Sides": "z min", "Displacement": 0}})
    plain = package.vibrate(voxels, *arguments, **options)
    voxels[5:7, 1:3, 6:] = 1
    with pytest.warns(package.IsochorWarning, match="floating island"):
        result = package.vibrate(voxels, *arguments, **options)
    assert result.frequencies == approx(plain.frequencies, rel=1e-4) and result.run["mass"] == approx(384)
    assert result.frequencies[0] == approx(result.frequencies[1], rel=1e-4)
    assert result.effective_masses[:2, :2].sum() == approx(2 * 0.61 * 384, rel=0.05)
    twist = result.fields("mode-3").point_data["displacement"]
    assert np.abs(twist[:, 2]).max() < 0.2 * np.abs(twist).max()


def test_a_scan_with_a_hinge_is_refused(isochor, tmp_path):
    voxels = np.ones((8, 4, 4), np.uint8)
    voxels[4] = 0
    voxels[4, 1, 1] = 1
    np.save(tmp_path / "scan.npy", voxels)
    parts = {"Dimension": 3, "Image": {"File": "scan.npy"}, "Vibration": {"Modes": 2},
             "Materials": {"air": {"Void": True}, "bone": solid(1, 0.3, Density=1, Image_values=1)},
             "Boundary conditions": {"foot": on("z min", Displacement=0)}}
    outcome = run(isochor, parts)
    assert outcome.status == 2 and "Image/Subdivision = 2" in outcome.stderr
    assert len(run(isochor, parts, {"Image/Subdivision": 2}).last["modes"]) == 2


@pytest.mark.parametrize("pressure, steps", [(0, ["mode-1"]), (1, ["", "mode-1"])])
def test_the_shapes_are_steps_of_a_collection_and_have_unit_mass(isochor, pressure, steps):
    parts = bar({"foot": on("x min", Displacement=0), "end": on("x max", Pressure=pressure)})
    outcome = isochor(text(parts | {"Vibration": {"Modes": 1}, "Thickness": 4}))
    listed = ElementTree.parse(outcome.output / "solution.pvd").iter("DataSet")
    assert [step.get("label") for step in listed] == steps and "1 of 1 modes found" in outcome.stdout
    shape = package.Result(outcome.output).fields("mode-1").point_data["displacement"]
    assert np.abs(shape).max() == approx(np.sqrt(2 / 0.04), rel=1e-3)


def test_refinement_follows_the_modes(isochor):
    square = model({"Cells": 4, "Accuracy": 0.02}, GEL, {"walls": on("all", Displacement=0)})
    assert modes(isochor, square, 1)[0][0] ** 2 == approx(52.344691, rel=1e-3)


def test_a_body_without_density_has_no_modes(isochor):
    outcome = run(isochor, bar({"foot": on("x min", Displacement=0)}, density=0), {"Vibration/Modes": 1})
    assert outcome.status == 2 and "give its materials a Density" in outcome.stderr
