"""Files as other programs write them, each with the answer that follows by hand."""
import pytest
from models import DATA, at, model, on, run, solid, warned
from pytest import approx

SOLID = {"solid": solid(1000, 0)}
PRESSED = {"foot": on("z min", Displacement=0), "top": on("z max", Pressure=1)}


def scan(file, materials=None, **entries):
    return {"Dimension": 3, "Image": {"File": DATA / file, **entries}, "Materials": materials or SOLID,
            "Boundary conditions": PRESSED}


def test_the_edges_of_calculix_shells_count_from_s3(isochor):
    conditions = {"foot": on("y min", Displacement=0), "load": at("right", Pressure=1)}
    result = run(isochor, model("shell-faces.inp", SOLID, conditions, Plane="stress")).last
    assert result["boundaries"]["load"]["force"] == approx([-1, 0])


def test_a_concave_cell_passes_the_patch_test(isochor):
    conditions = {"left": on("x min", Displacement="0; free"), "foot": on("y min", Displacement="free; 0"),
                  "top": on("y max", Displacement="free; 0.04")}
    parts = model("concave-cell.inp", {"solid": solid(1000, 0.3)}, conditions, Plane="stress")
    result = run(isochor, parts).last
    assert result["boundaries"]["top"]["force"][1] == approx(40, rel=1e-4)


def test_an_axis_may_be_off_by_the_noise_of_cad(isochor):
    conditions = {"foot": on("y min", Displacement="free; 0"), "top": on("y max", Pressure=2)}
    result = run(isochor, model("noisy-axis.inp", SOLID, conditions)).last
    assert result["boundaries"]["foot"]["force"][1] == approx(628.32, rel=1e-4)


def test_parts_that_are_apart_may_touch_with_unlike_meshes(isochor):
    conditions = {"left": on("x min", Displacement=0), "right": on("x max", Displacement="0.04; 0")}
    result = run(isochor, model("apart.inp", SOLID, conditions, Plane="stress"), {"Mesh/Join": "false"}).last
    assert result["boundaries"]["right"]["force"][0] == approx(40, rel=1e-4)


def test_a_lagrange_hexahedron_of_second_order(isochor):
    result = run(isochor, model("lagrange-hexahedron.vtu", SOLID, PRESSED)).last
    assert result["materials"]["solid"]["volume"] == approx(8) and result["strain_energy"] == approx(8 / 2000)


def test_flat_arrays_of_dream3d_get_their_shape(isochor):
    result = run(isochor, scan("flat-dream3d.dream3d")).last
    assert result["cells"] == [6, 5, 4] and result["boundaries"]["top"]["force"][2] == approx(-7.5)


def test_a_falling_palette_gets_a_warning_until_the_values_are_chosen(isochor):
    materials = {"air": {"Void": True}, "bone": solid(1, 0.3, Image_values="100 to 255")}
    stored = run(isochor, scan("inverted-palette", materials, Values="stored")).last
    assert stored["image"]["shares"]["bone"] == 0.75 and not warned(stored, "palette")
    assert warned(run(isochor, scan("inverted-palette")).last, "falling palette")


def test_the_header_of_an_image_is_in_ascii(isochor):
    """NRecon's log gives the voxels in µm."""
    outcome = run(isochor, scan("inverted-palette"), {"Output/Fields": "pressure", "Output/Formats": "nrrd"})
    file = outcome.output / outcome.last["image_files"][0]["pressure"][0]
    assert 'space units: "um" "um" "um"' in file.read_bytes().partition(b"\n\n")[0].decode("ascii")


def test_dicom_slices_at_one_position_are_stacked_by_their_numbers(isochor):
    result = run(isochor, scan("one-position", Spacing="0.25, 0.25, 0.6")).last
    assert result["cells"][2] == 5 and warned(result, "have one position")


@pytest.mark.parametrize("heading", ["AvgEulerAngles", "AvgEuler"])
def test_the_features_of_dream3d_are_in_radians(isochor, heading):
    """The crystals are pressed along a body diagonal."""
    rows = (DATA / "feature-table.csv").read_text().replace("AvgEulerAngles", heading)
    table = isochor.write(rows, "table.csv")
    copper = {"copper": {"Cubic constants": "168, 121, 75", "Orientation table": table}}
    assert run(isochor, scan("feature-table.mha", copper)).last["strain_energy"] == approx(0.0209, rel=0.01)


@pytest.mark.parametrize("file, section", [("apart.inp", "Mesh"), ("feature-table.mha", "Image")])
def test_a_mesh_or_an_image_in_place_of_the_parameters_shows_how_to_use_it(isochor, file, section):
    done = isochor.execute(DATA / file)
    assert done.returncode == 2 and f"subsection {section}\n  set File = {DATA / file}" in done.stderr
