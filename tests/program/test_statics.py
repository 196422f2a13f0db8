"""Supports and loads under which a solve may go wrong in silence, against statics and beam theory."""
import random

import numpy as np
import pytest
from models import DISCRETIZATIONS, at, model, on, rod, run, solid, warned
from program import text
from pytest import approx

LINK = {"link": solid(70000, 0.33)}


def test_a_beam_turns_on_its_frictionless_pins(isochor):
    """The deflection is that of CalculiX on this mesh."""
    pins = {"left": at("left", Normal_displacement=0, Moment_centre="8, 8"),
            "right": at("right", Normal_displacement=0), "load": on("y max", Pressure=2)}
    result = run(isochor, model("pins.msh", LINK, pins, Plane="stress"), {"Output/Probes": "60, 0"}).last
    assert result["probes"][0]["displacement"][1] == approx(-0.129, rel=0.02)
    assert abs(result["boundaries"]["left"]["moment"]) < 10 and not warned(result, "resists")


@pytest.mark.parametrize("support", [{"Normal_displacement": 0}, {"Spring": 1e4}])
def test_a_link_on_one_frictionless_pin_is_free_to_turn(isochor, support):
    conditions = {"pin": at("left", **support), "load": at("right", Force="0; -10")}
    outcome = run(isochor, model("one-pin.msh", LINK, conditions, Plane="stress"))
    assert warned(outcome.last, "all but free to move: its frictionless supports stop rotation about z")


@pytest.mark.parametrize("support", [{"Normal_displacement": 0}, {"Spring": 1e4}])
@pytest.mark.parametrize("method", ["direct", "amg"])
def test_a_ring_turns_freely_on_a_shaft(isochor, support, method):
    """Bonded, it would carry a moment of 239."""
    mesh = {"Generator": "hyper_shell", "Arguments": "0, 0 : 4 : 10 : 12 : true", "Refinements": 1}
    conditions = {"bore": at(0, **support), "rim": at(1, Displacement="-1e-3*y; 1e-3*x")}
    result = run(isochor, model(mesh, {"ring": solid(2600, 0.3)}, conditions),
                 {"Discretization/Order": 2, "Solver/Preconditioner": method}, ranks=2).last
    assert abs(result["boundaries"]["bore"]["moment"]) < 0.05 and not warned(result, "resists")


@pytest.mark.parametrize("order", [2, 3])
def test_a_sleeve_on_faces_that_are_far_from_round_says_that_it_sticks(isochor, order):
    conditions = {"sleeve": at("skin", Normal_displacement=0),
                  "tip": at("tip", Displacement="0; -1e-2*z; 1e-2*y")}
    result = run(isochor, model("rod.msh", {"steel": solid(210000, 0.3)}, conditions),
                 {"Discretization/Order": order}).last
    assert warned(result, "resists the rotation about x")


def test_soft_springs_carry_the_whole_load(isochor):
    conditions = {"bed": on("y min", Spring="1e-9; 1e-9"),
                  "top": on("y max", Rigid=True, Force="0; 1", Moment_centre="0.5, 1")}
    result = run(isochor, model({"Cells": 8}, {"block": solid(1, 0.3)}, conditions)).last
    assert result["boundaries"]["bed"]["force"][1] == approx(-1, rel=1e-4)


@pytest.mark.parametrize("settings", [{}, {"Mesh/Engine": "triangulation"},
                                      {"Discretization/Order": 2, "Solver/Preconditioner": "amg"}])
def test_the_reaction_of_a_slender_beam_is_its_load(isochor, settings):
    beam = model({"Upper corner": "300, 1", "Cells": "600, 2"}, {"beam": solid(1, 0)},
                 {"root": on("x min", Displacement=0), "tip": on("x max", Force="0; 1")})
    result = run(isochor, beam, settings).last
    assert result["boundaries"]["root"]["force"][1] == approx(-1, rel=1e-4)


def test_a_loose_solve_of_a_slender_beam_says_that_it_is_out_of_balance(isochor):
    beam = model({"Upper corner": "1000, 1", "Cells": "2000, 2"}, {"beam": solid(1, 0)},
                 {"root": on("x min", Displacement=0), "tip": on("x max", Force="0; 1")})
    result = run(isochor, beam, {"Discretization/Order": 2, "Solver/Preconditioner": "direct"}).last
    assert (abs(result["boundaries"]["root"]["force"][1] + 1) > 1e-4) == warned(result, "out of balance")


@pytest.mark.parametrize("name", DISCRETIZATIONS)
def test_a_piston_on_confined_rubber_stands_still(isochor, name):
    conditions = {"walls": on("all", Displacement=0),
                  "piston": on("y max", Rigid=True, Force="0; -1", Moment_centre="0.5, 1")}
    parts = model({"Cells": 8}, {"rubber": solid(1, 0.5)}, conditions)
    result = run(isochor, parts, DISCRETIZATIONS[name]).last
    assert np.array(result["mean_stress"]) == approx(-np.eye(2), abs=1e-4)
    assert np.abs(result["boundaries"]["piston"]["rigid_displacement"]).max() < 1e-6


def test_a_piston_on_confined_tetrahedra_stands_still(isochor):
    parts = rod({"Rigid": True, "Force": "-314.159; 0; 0", "Moment_centre": "100, 0, 0"},
                skin=at("skin", Displacement=0))
    result = run(isochor, parts, {"Materials/steel/Poisson ratio": 0.5}).last
    assert np.array(result["mean_stress"]) == approx(-np.eye(3), abs=2e-3)


@pytest.mark.parametrize("name", DISCRETIZATIONS)
def test_a_plate_far_from_its_centre_moves_as_it_does_near_it(isochor, name):
    def deflection(shift):
        mesh = {"Lower corner": shift, "Upper corner": f"{shift + 4}, {shift + 1}", "Cells": "32, 8"}
        conditions = {"root": on("x min", Displacement=0), "end": on("x max", Rigid=True),
                      "load": on("y max", Pressure=1)}
        result = run(isochor, model(mesh, {"beam": solid(1, 0.3)}, conditions), DISCRETIZATIONS[name]).last
        return result["boundaries"]["end"]["mean_displacement"][1]

    assert deflection(10000) == approx(deflection(0), rel=1e-4)


@pytest.mark.parametrize("rotation", [1e-3, 1e-4])
@pytest.mark.parametrize("preconditioner", ["amg", "automatic"])
def test_a_plate_finds_its_place_across_a_beam_that_is_pulled_hard(isochor, preconditioner, rotation):
    """The bending is pure, and its forces are a small share of the pull."""
    plate = on("x max", Rigid=True, Moment_centre="100, 0.5", Displacement="0.1; free", Rotation=rotation)
    beam = model({"Upper corner": "100, 1", "Cells": "400, 4"}, {"beam": solid(1000, 0.3)},
                 {"root": on("x min", Displacement=0), "plate": plate})
    result = run(isochor, beam, {"Discretization/Order": 2, "Solver/Preconditioner": preconditioner}).last
    assert result["boundaries"]["plate"]["rigid_displacement"][1] == approx(50 * rotation, abs=2e-5)
    assert not warned(result, "rigid")


@pytest.mark.parametrize("seed", range(4))
def test_each_row_of_a_study_is_its_single_run(isochor, seed):
    draw = random.Random(seed)
    settings = [{}, {"Mesh/Engine": "triangulation"}, {"Discretization/Order": 2},
                {"Discretization/Order": 2, "Solver/Preconditioner": "amg"}][seed]
    beam = model({"Upper corner": "40, 1", "Cells": "160, 4"},
                 {"beam": solid(1000, draw.choice([0.3, 0.5]))},
                 {"root": on("x min", Displacement=0), "top": on("y max", Pressure=0),
                  "plate": on("x max", Rigid=True, Moment_centre="40, 0.5", Rotation=0.001)})
    freed = draw.choice(["0.1; free", "free; free"])
    varied = {"Boundary conditions/plate/Displacement": ["0.1; 0.1", freed],
              "Boundary conditions/top/Pressure": draw.sample(["0", "1e-4 * x"], 2)}
    study = {f"axis {n}": {"Entry": entry, "Values": " | ".join(values)}
             for n, (entry, values) in enumerate(varied.items())}
    rows = run(isochor, beam | {"Study": study}, settings).summary["runs"]
    assert len(rows) == 4
    for row in rows:
        single = run(isochor, beam, settings | row["varied"]).last
        assert row["boundaries"] == single["boundaries"] and row["strain_energy"] == single["strain_energy"]


@pytest.mark.parametrize("tip, more, words", [
    ({"Force": "0; 0; -1000", "Moment": "50000; 0; 0"}, {}, "Moment centre is not set"),
    ({"Force": "1000"}, {}, "one number stands for each component"),
    ({"Force": "1; 0; 0"}, {"water": at("tip, skin", Pressure=10)}, 'takes the place of "water"'),
    ({"Force": "1; 0; 0"}, {"water": at("skin", Pressure=10)}, None)])
def test_loads_that_may_not_mean_what_they_seem_get_a_warning(isochor, tip, more, words):
    printed = isochor.execute(isochor.write(text(rod(tip, **more))), "--validate").stdout
    assert (words in " ".join(printed.split())) if words else "Boundary conditions" not in printed


def test_a_mesh_gives_the_dimension_and_a_force_may_have_commas(isochor):
    assert run(isochor, rod({"Force": "0, 0, -1000"})).last["boundaries"]["root"]["force"] == approx(
        [0, 0, 1000], abs=0.1)
