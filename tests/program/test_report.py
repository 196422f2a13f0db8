"""The figures of a report, and the inputs that go with them, against statics and exact solutions."""
import numpy as np
import pytest
from models import DATA, DISCRETIZATIONS, at, model, on, rod, run, solid, warned
from pytest import approx

SYMMETRY = {"left": on("x min", Displacement="0; free"), "foot": on("y min", Displacement="free; 0")}
PLATE = {"Upper corner": "4, 2", "Cells": "8, 4"}


def test_the_peaks_of_a_rod_in_torsion(isochor):
    parts = rod({"Moment": "50000; 0; 0", "Moment_centre": "100, 0, 0"}, skin=at("skin"))
    result = run(isochor, parts, {"Output/Probes": "50, 0, 5", "Materials/steel/Density": 2}, ranks=2).last
    shear = 50000 * 10 / 15708
    assert result["mass"] == approx(2e4 * np.pi, rel=5e-3)
    assert result["largest_displacement"] == approx(0.03941, rel=5e-3)
    assert result["largest_displacement_position"][0] == approx(100)
    assert result["materials"]["steel"]["peak_principal_stress"] == approx(shear, rel=0.03)
    assert result["materials"]["steel"]["peak_principal_strain"] == approx(1.3 * shear / 210000, rel=0.03)
    assert result["boundaries"]["skin"]["peak_von_mises"] == approx(np.sqrt(3) * shear, rel=0.03)
    assert result["probes"][0]["principal_stresses"] == approx([shear / 2, 0, -shear / 2], abs=0.2)
    assert result["probes"][0]["von_mises"] == approx(np.sqrt(3) * shear / 2, rel=0.01)


@pytest.mark.parametrize("name", DISCRETIZATIONS)
def test_a_uniform_state_has_its_exact_figures(isochor, name):
    parts = model(PLATE, {"plate": solid(10, 0, Density="x")},
                  SYMMETRY | {"right": on("x max", Pressure=-4),
                              "top": on("y max", Pressure=6)}, Plane="stress")
    outcome = run(isochor, parts, DISCRETIZATIONS[name], ranks=2)
    result = outcome.last
    assert result["mass"] == approx(16) and result["largest_displacement"] == approx(2, rel=1e-5)
    assert result["largest_displacement_position"] == approx([4, 2])
    assert result["materials"]["plate"]["peak_principal_strain"] == approx(0.4, rel=1e-4)
    assert result["boundaries"]["top"]["peak_principal_stress"] == approx(4, rel=1e-4)
    assert result["neglected_strain"] == approx(0.3, rel=1e-4)
    assert "Linear theory neglects" in outcome.stdout and not result["warnings"]


@pytest.mark.parametrize("name", DISCRETIZATIONS)
def test_the_peak_on_a_boundary_is_not_hidden_by_that_of_a_support(isochor, name):
    conditions = {"root": on("x min", Displacement=0), "far": on("y max", Region="x > 8"),
                  "tip": on("x max", Rigid=True, Force="0; 1", Moment_centre="10, 0.5")}
    beam = model({"Upper corner": "10, 1", "Cells": "160, 16"}, {"beam": solid(1, 0)}, conditions)
    result = run(isochor, beam, DISCRETIZATIONS[name]).last
    assert result["boundaries"]["far"]["peak_von_mises"] == approx(12, rel=0.1)
    assert result["boundaries"]["root"]["peak_von_mises"] > 55
    assert result["solver"]["solves"] >= 5
    assert result["solver"]["total_iterations"] > result["solver"]["iterations"]


@pytest.mark.parametrize("settings", [{}, {"Discretization/Order": 2}, {"Discretization/Order": 1},
                                      {"Mesh/Accuracy": 0.02, "Mesh/Maximum cells": 1500},
                                      {"Discretization/Order": 2, "Mesh/Accuracy": 0.02,
                                       "Mesh/Maximum cells": 2500}])
def test_a_section_carries_the_load_beyond_it(isochor, settings):
    sections = {name: {"Boundary ids": "cut", "Normal": normal, "Moment centre": "15, 5, 5"}
                for name, normal in (("cut", "1, 0, 0"), ("back", "-1; 1; 0"))}
    beam = model("section.msh", {"steel": solid(2e5, 0.3)},
                 {"root": on("x min", Displacement=0),
                  "tip": on("x max", Force="0; 0; -100")}, Sections=sections)
    cut, back = run(isochor, beam, settings, ranks=2).last["sections"].values()
    assert cut["area"] == approx(100) and cut["force"] == approx([0, 0, -100], abs=0.02)
    assert cut["moment"] == approx([0, 2500, 0], abs=250 if settings.get("Discretization/Order") == 1 else 1)
    assert back["force"] == approx(-np.array(cut["force"]), abs=0.02)


@pytest.mark.parametrize("file, entries, words", [
    ("section.msh", {"Boundary ids": "cut", "Normal": "0, 1, 0"}, "does not tell its two sides apart"),
    ("section.msh", {"Boundary ids": "cute", "Normal": "1, 0, 0"}, 'the mesh has no surface "cute"'),
    ("rod.msh", {"Boundary ids": "tip", "Normal": "1, 0, 0"},
     "none of these faces lies between two elements")])
def test_a_section_that_parts_nothing_is_refused(isochor, file, entries, words):
    parts = model(file, {"steel": solid(1, 0)}, {"root": on("x min", Displacement=0)},
                  Sections={"cut": entries})
    assert words in " ".join(run(isochor, parts).stderr.split())


@pytest.mark.parametrize("name", DISCRETIZATIONS)
def test_added_loads_are_the_sum_of_their_runs_and_keep_the_supports(isochor, name):
    loads = {"water": on("all", Pressure="1 + y"), "pull": on("x max", Force="3; 1"),
             "drag": on("x max, y max, y min", Traction="0.5; 0", Region="x > 2")}
    supports = {"root": on("x min", Displacement=0), "foot": on("y min", Displacement="free; 0")}

    def solve(names):
        added = {key: loads[key] | {"Add": True} for key in names}
        return run(isochor, model(PLATE, {"plate": solid(10, 0.3)}, supports | added),
                   DISCRETIZATIONS[name] | {"Output/Probes": "3, 1"}, ranks=2).last

    whole, parts = solve(loads), [solve([key]) for key in loads]
    assert list(whole["boundaries"]) == [*supports, *loads] and not warned(whole, "Boundary conditions")
    assert whole["probes"][0]["displacement"] == approx(
        np.sum([part["probes"][0]["displacement"] for part in parts], 0), abs=1e-4)
    forces = {key: value["force"] for key, value in whole["boundaries"].items()}
    assert forces["pull"] == approx([3, 1]) and forces["drag"] == approx([3, 0])
    assert forces["water"] == approx([0, -8], abs=1e-9) and forces["root"][0] == approx(-6, rel=1e-4)
    assert whole["boundaries"]["water"]["area"] == approx(12)
    assert whole["boundaries"]["foot"]["area"] == approx(4)


def test_a_pull_adds_to_the_pressure_on_tetrahedra(isochor):
    parts = rod({"Force": "3141.59; 0; 0", "Add": True}, water=at("tip, skin", Pressure=10))
    stress = run(isochor, parts, {"Output/Probes": "50, 0, 0"}).last["probes"][0]["stress"]
    assert np.diag(stress) == approx([0, -10, -10], abs=0.05)


@pytest.mark.parametrize("first, second, words", [
    (on("x max", Rigid=True), on("all", Pressure=1, Add=True),
     "no load can be added on the faces of the rigid"),
    (on("x max", Pressure=1), on("x max", Displacement=1, Add=True), "which adds only loads")])
def test_what_cannot_be_added_is_refused(isochor, first, second, words):
    parts = model(PLATE, {"plate": solid(1, 0)}, SYMMETRY | {"first": first, "second": second})
    assert words in " ".join(run(isochor, parts).stderr.split())


@pytest.mark.parametrize("name", DISCRETIZATIONS)
def test_totals_are_over_the_thickness(isochor, name):
    plate = on("x max", Rigid=True, Force="100; 0", Displacement="free; free", Moment_centre="4, 1", Mass=1)
    parts = model(PLATE, {"plate": solid(10, 0, Density=2)}, SYMMETRY | {"right": plate}, Plane="stress",
                  Thickness=5)
    result = run(isochor, parts, DISCRETIZATIONS[name] | {"Output/Stiffness": "right"}).last
    assert result["mean_stress"][0][0] == approx(10, rel=1e-4) and result["mass"] == approx(80)
    assert result["strain_energy"] == approx(200, rel=1e-4)
    assert result["materials"]["plate"]["volume"] == approx(40)
    assert result["boundaries"]["left"]["force"][0] == approx(-100, rel=1e-4)
    assert result["boundaries"]["left"]["area"] == approx(10)
    assert result["boundaries"]["right"]["stiffness"][0][0] == approx(25, rel=1e-4)


@pytest.mark.parametrize("thickness, stress", [("", 500), (5, 100)])
def test_the_thickness_of_a_deck_gets_a_warning_until_it_is_set(isochor, thickness, stress):
    parts = model("deck-thickness.inp", {"steel": solid(210000, 0.3)},
                  SYMMETRY | {"right": at("R", Force="10000; 0")}, Plane="stress", Thickness=thickness)
    result = run(isochor, parts).last
    assert result["mean_stress"][0][0] == approx(stress, rel=1e-4)
    assert warned(result, "set Thickness = 5") == (thickness == "")


def test_a_shrink_fit_has_the_pressure_of_lame(isochor):
    shaft = solid(210000, 0.3, Region="x < 25", Eigenstrain="0.001; 0; 0.001; 0; 0; 0")
    parts = model({"Upper corner": "50, 10", "Cells": "20, 4"}, {"hub": solid(210000, 0.3), "shaft": shaft},
                  {"ends": on("y min, y max", Displacement="free; 0")}, Plane="axisymmetric")
    stress = run(isochor, parts, {"Output/Probes": "10, 5"}).last["probes"][0]["stress"]
    assert stress[0][0] == approx(-210 * 0.75 / (2 * 0.91), rel=5e-3)


@pytest.mark.parametrize("name", DISCRETIZATIONS)
def test_an_eigenstrain_across_the_plane_is_held_in_plane_strain(isochor, name):
    parts = model(PLATE, {"plate": solid(100, 0.25, Eigenstrain="0; 0; 0.01; 0; 0; 0")}, SYMMETRY)
    result = run(isochor, parts, DISCRETIZATIONS[name]).last
    assert np.array(result["mean_strain"]) == approx(0.0025 * np.eye(2), abs=1e-7)
    assert result["materials"]["plate"]["peak_von_mises"] == approx(1, rel=1e-4)


def strip_files():
    """Three squares of side 1 in a row with the moduli 1, 2 and 4, and with T = x at their nodes."""
    points = [(x, y) for y in (0, 1) for x in range(4)]
    cells = [(k, k + 1, k + 5, k + 4) for k in range(3)]
    xyz, nodes = (" ".join(f"{x} {y} 0" for x, y in points), " ".join(str(n) for cell in cells for n in cell))
    heat = " ".join(str(x) for x, _ in points)

    def array(name, values, kind="Float64", width=1):
        return (f'<DataArray type="{kind}" Name="{name}" NumberOfComponents="{width}" format="ascii">'
                f'{values}</DataArray>')

    def view(section, name, values):
        rows = "".join(f"{n} {value}\n" for n, value in enumerate(values.split(), 1))
        return f'${section}\n1\n"{name}"\n1\n0\n3\n0\n1\n{len(values.split())}\n{rows}$End{section}\n'

    return {
        "vtu": '<VTKFile type="UnstructuredGrid"><UnstructuredGrid>'
               '<Piece NumberOfPoints="8" NumberOfCells="3">'
               f'<Points>{array("p", xyz, width=3)}</Points><Cells>{array("connectivity", nodes, "Int32")}'
               f'{array("offsets", "4 8 12", "Int32")}{array("types", "9 9 9", "UInt8")}</Cells>'
               f'<CellData>{array("Young modulus", "1 2 4")}</CellData><PointData>{array("T", heat)}'
               f'{array("u", xyz, width=3)}</PointData></Piece></UnstructuredGrid></VTKFile>',
        "vtk": "# vtk DataFile Version 3.0\nstrip\nASCII\nDATASET UNSTRUCTURED_GRID\n"
               f"POINTS 8 double\n{xyz}\n"
               "CELLS 3 15\n" + "".join("4 %d %d %d %d\n" % cell for cell in cells) + "CELL_TYPES 3\n9 9 9\n"
               "CELL_DATA 3\nSCALARS Young%20modulus double\nLOOKUP_TABLE default\n1 2 4\n"
               f"POINT_DATA 8\nFIELD data 1\nT 1 8 double\n{heat}\nVECTORS u double\n{xyz}\n",
        "msh": "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n8\n"
               + "".join(f"{n} {x} {y} 0\n" for n,
                         (x, y) in enumerate(points, 1)) + "$EndNodes\n$Elements\n3\n"
               + "".join(f"{n} 3 2 1 1 " + " ".join(str(k + 1) for k in cell) + "\n" for n,
                         cell in enumerate(cells, 1))
               + "$EndElements\n" + view("ElementData", "Young modulus", "1 2 4") + view("NodeData", "T",
                                                                                         heat)
               + '$NodeData\n1\n"u"\n0\n3\n0\n3\n1\n1 0 0 0\n$EndNodeData\n'}


@pytest.mark.parametrize("ending, order", [("vtu", 1), ("vtk", 2), ("msh", 2)])
def test_moduli_and_temperatures_come_from_the_arrays_of_a_mesh(isochor, ending, order):
    file = isochor.write(strip_files()[ending], f"strip.{ending}")
    parts = model({"File": file, "Arrays": "Young modulus, T", "Refinements": 2},
                  {"strip": solid("Young_modulus", 0, Thermal_expansion="0.1; 0; 0")},
                  SYMMETRY | {"right": on("x max",
                                          Pressure=-1)}, Plane="stress", Loads={"Temperature change": "T"})
    result = run(isochor, parts, {"Discretization/Order": order}).last
    assert result["mean_strain"][0][0] * 3 == approx(1.75 + 0.45, rel=1e-4)
    assert 'the array "u" has 3 components' in run(isochor, parts, {"Mesh/Arrays": "u"}).stderr
    assert 'the mesh has no array "heat"' in run(isochor, parts, {"Mesh/Arrays": "heat"}).stderr


def test_a_point_array_on_curved_tetrahedra_is_the_field_that_it_samples(isochor):
    mesh = (DATA / "ball.msh").read_text()
    rows = [line.split() for line in mesh.split("$Nodes\n")[1].split("$End")[0].splitlines()[1:]]
    values = "".join(f"{row[0]} {float(row[1]) + 2 * float(row[3])!r}\n" for row in rows)
    file = isochor.write(f'{mesh}$NodeData\n1\n"T"\n0\n3\n0\n1\n{len(rows)}\n{values}$EndNodeData\n',
                         "ball.msh")
    parts = model({"File": file, "Arrays": "T"}, {"ball": solid(1, 0.3, Thermal_expansion=1)}, {},
                  Loads={"Temperature change": "T", "Free body": True})
    found, expected = (run(isochor, parts, {"Loads/Temperature change": heat}).last
                       for heat in ("T^2", "(x + 2*z)^2"))
    assert found["strain_energy"] == approx(expected["strain_energy"], rel=1e-6)
