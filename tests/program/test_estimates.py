"""The estimate and the refinement on inputs whose error the stresses of the cells do not show."""
import numpy as np
import pytest
from models import DISCRETIZATIONS, model, on, rod, run, solid, warned
from program import ROOT
from pytest import approx

STRETCH = {"left": on("x min", Displacement="0; free"), "foot": on("y min", Displacement="free; 0"),
           "right": on("x max", Displacement="1; free")}
LAYERS = model({"Cells": 8}, {"soft": solid(1, 0), "stiff": solid(100, 0, Region="y > 0.4 && y < 0.55")},
               STRETCH)


def force(result):
    return result["boundaries"]["right"]["force"][0]


@pytest.mark.parametrize("name", DISCRETIZATIONS)
def test_the_estimate_sees_a_region_that_cuts_cells(isochor, name):
    result = run(isochor, LAYERS, DISCRETIZATIONS[name]).last
    assert 0.5 < result["estimated_error"] / abs(force(result) / 15.85 - 1) < 3
    assert warned(result, "Region cuts through cells")
    fitted = run(isochor, LAYERS, DISCRETIZATIONS[name] | {"Mesh/Cells": 20}).last
    assert force(fitted) == approx(15.85, rel=1e-4)
    assert fitted["estimated_error"] < 1e-3 and not fitted["warnings"]


def test_refinement_follows_the_border_of_a_region(isochor):
    result = run(isochor, LAYERS, {"Mesh/Accuracy": 0.005}).last
    assert force(result) == approx(15.85, rel=0.01) and not result["warnings"]


@pytest.mark.parametrize("name", DISCRETIZATIONS)
def test_the_estimate_sees_a_graded_modulus(isochor, name):
    """The springs are in series, so the stress is uniform."""
    bar = model({"Cells": 4}, {"bar": solid("exp(6 * x)", 0)}, STRETCH)
    result = run(isochor, bar, DISCRETIZATIONS[name]).last
    error = abs(force(result) * (1 - np.exp(-6)) / 6 - 1)
    assert error > 0.05 and result["estimated_error"] == approx(error, rel=0.3)


def test_the_pressure_in_a_bonded_film_does_not_hide_that_order_2_is_too_soft(isochor):
    result = isochor(ROOT / "tests/program/cases/film.prm", "--set", "Discretization/Order=2").last
    assert result["estimated_error"] > 0.15 and warned(result, "too coarse")


def test_a_material_does_not_vanish_in_silence(isochor):
    speck = solid(0.01, 0, Region="abs(x - 0.5625) < 0.01 && abs(y - 0.5625) < 0.01")
    result = run(isochor, model({"Cells": 8, "Accuracy": 0.02, "Maximum cells": 3000},
                                {"plate": solid(1, 0), "speck": speck}, STRETCH)).last
    assert (result["materials"]["speck"]["volume"] == 0) == warned(result, "has vanished")
    assert result["materials"]["speck"]["volume"] < 0.002


def test_refinement_ends_before_it_finds_the_kinks_of_an_elliptic_hole(isochor):
    """Inglis has 500."""
    conditions = STRETCH | {"right": on("y max", Pressure=-100)}
    result = run(isochor, model("kink.msh", {"steel": solid(210000, 0.3)}, conditions, Plane="stress"),
                 {"Mesh/Accuracy": 1e-4, "Output/Probes": "2, 0"}).last
    assert warned(result, "meet in a kink") and result["probes"][0]["stress"][1][1] == approx(500, rel=0.06)


def test_a_narrow_bore_is_no_singularity(isochor):
    mesh = {"Lower corner": "1e-3, 0", "Cells": 4, "Accuracy": 0.02, "Maximum cells": 3000}
    conditions = {"foot": on("y min", Displacement="free; 0"), "bore": on("x min", Pressure=1)}
    result = run(isochor, model(mesh, {"tube": solid(1000, 0.3)}, conditions, Plane="axisymmetric")).last
    assert len(result["adaptive_steps"]) > 4 and not warned(result, "singularity")


@pytest.mark.parametrize("order", [2, 3])
def test_a_round_part_in_first_order_elements_gets_a_warning(isochor, order):
    faceted = rod({"Force": "0; 0; -1000"}, "faceted-rod.msh")
    assert warned(run(isochor, faceted, {"Discretization/Order": order}).last, "facets")
