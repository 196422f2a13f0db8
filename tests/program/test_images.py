"""Scans in every form give the same body, and those that leave a doubt give a message."""
import subprocess
import sys
from pathlib import Path

import h5py
import nibabel
import numpy as np
import pydicom
import pytest
import scans
import tifffile
from PIL import Image
from scans import CASE, LABELS, OTHER, SPACING, VOXELS
from test_output import read_grid
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersCore import vtkCellCenters, vtkProbeFilter
from vtkmodules.vtkIOImage import vtkMetaImageReader
from vtkmodules.vtkIOXML import vtkXMLImageDataReader

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "python"))
from isochor import Result  # noqa: E402

GIVEN = "Spacing=" + ", ".join(map(str, SPACING))
TWO = np.stack([OTHER, VOXELS])
ORIGIN = np.array([-30.0, 12.5, 100.0])
TURNED = np.array([[0, 0.6, 0.8], [-1, 0, 0], [0, -0.8, 0.6]])
MIRRORED = TURNED * [[1], [1], [-1]]


def compressed_dicom(folder, method):
    scans.dicom_series(folder)
    for file in folder.iterdir():
        subprocess.run(["gdcmconv", method, file, file], check=True)


def affine(axes):
    return nibabel.affines.from_matvec(axes.T * SPACING, ORIGIN)


def meta_image(file, axes):
    def words(numbers):
        return " ".join(map(str, np.ravel(numbers)))

    header = (f"NDims = 3\nDimSize = 6 5 12\nElementSpacing = {words(SPACING)}\nOffset = {words(ORIGIN)}\n"
              f"TransformMatrix = {words(axes)}\nElementType = MET_UCHAR\nElementDataFile = LOCAL\n")
    file.write_bytes(header.encode() + VOXELS.tobytes())


def solve(isochor, name, write, *entries, more=(), ranks=1):
    write(isochor.directory / name)
    settings = [f"Image/{entry}" for entry in (f"File={name}", *entries)] + list(more)
    outcome = isochor(CASE, *(word for setting in settings for word in ("--set", setting)), ranks=ranks)
    if "was built without" in outcome.stderr:
        pytest.skip(outcome.stderr)
    return outcome


def assert_is_the_scan(outcome):
    assert outcome.last["voxel_size"] == pytest.approx(SPACING, rel=1e-12)
    assert np.array_equal(Result(outcome.output).on_grid("material"), LABELS)
    assert [text for text in outcome.last["warnings"] if "Image/File" in text and "thick" not in text] == []


SOUND = {
    "imagej.tif": [scans.imagej],
    "one-directory.tif": [lambda file: scans.imagej(file, VOXELS.astype(np.uint16), truncate=True)],
    "hyperstack.tif": [lambda file: scans.imagej(file, TWO.swapaxes(0, 1), "ZCYX", truncate=True),
                       "Channel=1"],
    "scan.ome.tif": [lambda file: scans.ome(file, compression="zlib", tile=(16, 16))],
    "times.ome.tif": [lambda file: scans.ome(file, np.stack([TWO * 0, TWO]), "TCZYX"),
                      "Channel=1", "Time point=1"],
    "colour.ome.tif": [lambda file: scans.ome(file, np.stack([*TWO, OTHER], -1), "ZYXS"), "Channel=1"],
    "series.ome.tif": [scans.ome_series, "Dataset=scan"],
    "one-page.tif": [lambda file: tifffile.imwrite(file, VOXELS, truncate=True), GIVEN],
    "shaped.tif": [lambda file: tifffile.imwrite(file, TWO, metadata={"axes": "CZYX"}), GIVEN, "Channel=1"],
    "planar.tif": [lambda file: tifffile.imwrite(file, np.stack([OTHER, OTHER, VOXELS], 1), photometric="rgb",
                                                 planarconfig="separate"), GIVEN, "Channel=2"],
    "tiff-slices": [lambda folder: scans.slices(folder, ".tif"), GIVEN],
    "png-slices": [lambda folder: scans.slices(folder, ".png",
                                               lambda layer: Image.fromarray(layer.astype("u2"))),
                   GIVEN],
    "palette-slices": [lambda folder: scans.slices(folder, ".png", scans.shuffled_palette), GIVEN],
    "colour-slices": [lambda folder: scans.slices(folder, ".png",
                                                  lambda layer: Image.fromarray(layer).convert("RGB")),
                      GIVEN, "Channel=2"],
    "scan.nrrd": [scans.nrrd],
    "points.vti": [scans.vti],
    "cells.vti": [lambda file: scans.vti(file, on_cells=True, appended=False)],
    "fiji.h5": [lambda file: scans.hdf5(file, {"t0/channel0": VOXELS, "table": VOXELS[0]},
                                        element_size_um=SPACING[::-1])],
    "named.h5": [lambda file: scans.hdf5(file, {"a": OTHER, "b/c": VOXELS[..., None].astype(">f4")}), GIVEN,
                 "Dataset=/b/c"],
    "channels.h5": [lambda file: scans.hdf5(file, {"a": TWO}), GIVEN, "Channel=1"],
    "dicom-study": [scans.dicom_study, "Dataset=2"],
    "dicom-jpeg": [lambda folder: compressed_dicom(folder, "--jpeg")],
    "frames.dcm": [scans.dicom_frames],
    "dicom-deflated": [lambda folder: scans.dicom_series(folder, deflated=True)],
    "capture.dcm": [scans.dicom_capture],
    "table.dcm": [lambda file: scans.dicom_table(file, implicit=False)],
    "implicit-table.dcm": [lambda file: scans.dicom_table(file, implicit=True)],
    "7.dream3d": [lambda file: scans.dream3d(file, 7)],
    "8.dream3d": [lambda file: scans.dream3d(file, 8, np.stack([OTHER] * 12 + [VOXELS], -1)), "Channel=12"],
    "lzf.h5": [lambda file: scans.hdf5(file, {"a": VOXELS.astype(float)}, "lzf"), GIVEN],
    "linked-dataset.h5": [lambda file: scans.linked_hdf5(file, "/entry/scan")],
    "linked-group.nxs": [lambda file: scans.linked_hdf5(file, "/entry")],
    "virtual.h5": [scans.virtual_hdf5],
    "bmp-slices": [lambda folder: scans.slices(folder, ".bmp"), GIVEN],
    "bmp-palette": [lambda folder: scans.slices(folder, ".bmp", scans.shuffled_palette), GIVEN],
    "bmp-colour": [lambda folder: scans.slices(folder, ".bmp", lambda layer: Image.fromarray(
        np.stack([layer, 0 * layer, 0 * layer], -1))), GIVEN, "Channel=0"],
}


@pytest.mark.parametrize("name", SOUND)
def test_every_form_gives_the_same_voxels(isochor, name):
    assert_is_the_scan(solve(isochor, name, *SOUND[name]))


@pytest.mark.parametrize("name", ["tiff-slices", "named.h5", "dicom-study"])
def test_ranks_read_their_own_parts(isochor, name):
    assert_is_the_scan(solve(isochor, name, *SOUND[name], ranks=3))


def two_sizes(file):
    image = nibabel.Nifti1Image(VOXELS.T, affine(np.eye(3)))
    image.header.set_zooms((1, 1, 1))
    image.to_filename(file)


def without_depth(file, width):
    tifffile.imwrite(file, VOXELS, imagej=True, resolution=(1 / width, 1 / width),
                     metadata={"axes": "ZYX", "unit": "mm"})


def tilted(folder):
    scans.dicom_series(folder, axes=np.array([[1, 0, 0], [0, 1, 0], [0, 0.3, 1]]))


def signed(file):
    scans.imagej(file, VOXELS.astype(np.uint16) + 32768, cf=0, c0=-32768.0, c1=1.0)


@pytest.mark.parametrize("name, write, cause, entry", [
    ("tilted", tilted, "tilted gantry", GIVEN),
    ("channels.ome.tif", lambda file: scans.ome(file, TWO, "CZYX"), "2 channels", "Channel=1"),
    ("times.ome.tif", lambda file: scans.ome(file, TWO, "TZYX"), "2 time points", "Time point=1"),
    ("study", scans.dicom_study, "2 DICOM series", "Dataset=2"),
    ("signed.tif", signed, "calibration value = 1 * stored - 32768", "Values=calibrated")])
def test_a_doubt_names_its_cause_and_the_entry_that_settles_it(isochor, name, write, cause, entry):
    doubted = solve(isochor, name, write)
    assert doubted.status == 2 and doubted.summary is None
    said = doubted.stderr
    assert name in said and cause in said and f"Image/{entry.partition('=')[0]}" in said
    assert_is_the_scan(solve(isochor, name, lambda _: None, entry))


def warnings_of(outcome):
    return "\n".join(text for text in outcome.last["warnings"] if "Image/" in text and "thick" not in text)


def with_attributes(**attributes):
    return lambda file: scans.hdf5(file, {"a": VOXELS}, **attributes)


def beside_photographs(folder):
    scans.slices(folder, ".tif")
    for k in range(13):
        Image.fromarray(OTHER[0]).save(folder / f"rec{k}.jpg")


def with_faulty_slope(file):
    meta_image(file, np.eye(3))
    file.write_bytes(b"ElementToIntensityFunctionSlope = 1,5\n" + file.read_bytes())


WARNED = {
    "fine.tif": [lambda file: without_depth(file, 0.01), "no depth", (0.01, 0.01, 0.01)],
    "clinical.tif": [lambda file: without_depth(file, 0.5), "no depth", (0.5, 0.5, 1)],
    "flat.ome.tif": [lambda file: tifffile.imwrite(file, VOXELS,
                                                   metadata={"axes": "ZYX", "PhysicalSizeX": 0.5}),
                     "no depth", (0.5, 0.5, 0.5)],
    "two-sizes.nii": [two_sizes, "in the sform", (1, 1, 1)],
    "skew.mha": [lambda file: meta_image(file, [[1, 0, 0], [0, 1, 0], [0, 0.3, 1]]),
                 "tilted gantry", SPACING],
    "slope.mha": [with_faulty_slope, "ElementToIntensityFunctionSlope", SPACING],
    "array.tif": [lambda file: tifffile.imwrite(file, VOXELS, imagej=True), "Image/Channel", (1, 1, 1)],
    "array.ome.tif": [lambda file: tifffile.imwrite(file, VOXELS, metadata=scans.OME_SIZES), "Image/Channel",
                      SPACING],
    "frames.ome.tif": [lambda file: scans.ome(file, axes="TYX"), "Image/Time point", SPACING],
    "frames.tif": [lambda file: tifffile.imwrite(file, VOXELS, metadata={"axes": "TYX"}),
                   "frames", (1, 1, 1)],
    "entry.tif": [lambda file: tifffile.imwrite(file, VOXELS, metadata={"spacing": 2}),
                  "spacing", (1, 1, 1)],
    "resolution.tif": [lambda file: tifffile.imwrite(file, VOXELS, resolution=(2, 4)),
                       "resolution", (1, 1, 1)],
    "size.h5": [with_attributes(VoxelSize=0.5), "VoxelSize", (1, 1, 1)],
    "labels.h5": [with_attributes(DIMENSION_LABELS=["x", "y", "z"]), "its dataset xyz", (1, 1, 1)],
    "scaled.h5": [with_attributes(scale_factor=2.0), "2 * stored", (1, 1, 1)],
    "aspect.dcm": [lambda file: scans.dicom_capture(file, NominalScannedPixelSpacing=None,
                                                    SliceLocationVector=None, PixelAspectRatio=[1, 2]),
                   "Aspect Ratio", (1, 1, 1)],
    "mapped.dcm": [lambda file: scans.dicom_capture(file, RealWorldValueMappingSequence=[scans.dataset()]),
                   "Real World", SPACING],
    "nrecon": [scans.nrecon, "13 files such as bone00000000.tif", (12.5, 12.5, 12.5)],
    "jpeg": [beside_photographs, "13 files such as rec0.jpg", (1, 1, 1)],
}


@pytest.mark.parametrize("name", WARNED)
def test_a_file_that_may_be_right_is_solved_with_a_warning(isochor, name):
    write, cause, widths = WARNED[name]
    outcome = solve(isochor, name, write)
    assert cause in warnings_of(outcome) and name in warnings_of(outcome)
    assert outcome.last["voxel_size"] == pytest.approx(widths, rel=1e-12)
    assert np.array_equal(Result(outcome.output).on_grid("material"), LABELS)


def test_a_spacing_settles_a_missing_depth(isochor):
    assert_is_the_scan(solve(isochor, "a.tif", lambda file: without_depth(file, 0.01), GIVEN))


def test_calibrated_values_need_a_calibration(isochor):
    assert "has no calibration" in warnings_of(solve(isochor, "a.tif", scans.imagej, "Values=calibrated"))


def test_one_slice_of_many_is_not_taken_for_the_scan_in_silence(isochor):
    scans.slices(isochor.directory / "slices", ".tif")
    said = warnings_of(solve(isochor, "slices/slice_1.tif", lambda _: None))
    assert "one of 12 files" in said and "Image/Crop = 0 to 5, 0 to 4, 0" in said
    confirmed = solve(isochor, "slices/slice_1.tif", lambda _: None, "Crop=0 to 5, 0 to 4, 0")
    assert confirmed.last["cells"] == [6, 5, 1] and warnings_of(confirmed) == ""


def test_a_png_names_its_resolution_and_its_other_frames(isochor):
    first, second = map(Image.fromarray, VOXELS[:2])
    said = warnings_of(solve(isochor, "a.png", lambda file: first.save(file, dpi=(2540, 2540), save_all=True,
                                                                       append_images=[second])))
    assert "pixels of 0.01 mm" in said and "animation" in said


def test_segments_become_labels_and_their_empty_layers_return(isochor):
    labels = LABELS + 1
    labels[[3, 4, 8]] = 0
    materials = ["Materials/soft/Image values=0, 1", "Materials/dense/Image values=2"]
    outcome = solve(isochor, "a.dcm", lambda file: scans.dicom_segments(file, [labels == 1, labels == 2]),
                    more=materials)
    assert outcome.last["voxel_size"] == pytest.approx(SPACING)
    assert np.array_equal(Result(outcome.output).on_grid("material"), labels == 2)

    outcome = solve(isochor, "a.dcm", lambda file: scans.dicom_segments(file, [labels > 0, labels == 2]),
                    more=materials)
    assert outcome.status == 2 and "segments 1 and 2 overlap" in outcome.stderr
    solve(isochor, "a.dcm", lambda _: None, "Channel=1", more=materials)
    assert np.array_equal(Result(outcome.output).on_grid("material"), labels == 2)


def test_a_compressed_segmentation_is_one_message(isochor):
    file = isochor.directory / "a.dcm"
    scans.dicom_segments(file, [LABELS == 1])
    data = pydicom.dcmread(file)
    data.file_meta.TransferSyntaxUID = pydicom.uid.RLELossless
    data.PixelData = pydicom.encaps.encapsulate([bytes(66)] * data.NumberOfFrames)
    outcome = solve(isochor, "a.dcm", data.save_as)
    assert outcome.status == 2 and "compressed pixels of one bit" in outcome.stderr


def test_a_bitmap_of_one_bit_has_the_greys_of_its_palette(isochor):
    outcome = solve(isochor, "slices",
                    lambda folder: scans.slices(folder, ".bmp", lambda layer: Image.fromarray(layer > 100)),
                    GIVEN, more=["Materials/soft/Image values=0", "Materials/dense/Image values=255"])
    assert_is_the_scan(outcome)


def test_a_truncated_deflated_dicom_file_is_one_message(isochor):
    scans.dicom_capture(isochor.directory / "a.dcm", deflated=True)
    outcome = solve(isochor, "a.dcm", lambda file: file.write_bytes(file.read_bytes()[:-20]))
    assert outcome.status == 2 and "truncated" in outcome.stderr and outcome.stderr.count("\n") == 1


def test_hdf5_names_the_data_that_it_lacks(isochor):
    scans.virtual_hdf5(isochor.directory / "a.h5")
    outcome = solve(isochor, "a.h5", lambda file: file.with_name("upper.h5").unlink())
    assert outcome.status == 2 and "virtual dataset" in outcome.stderr and "upper.h5" in outcome.stderr
    solve(isochor, "a.h5", lambda _: None, "Crop=0 to 5, 0 to 4, 0 to 5")
    assert np.array_equal(Result(outcome.output).on_grid("material"), LABELS[:6])

    outcome = solve(isochor, "b.h5", lambda file: scans.linked_hdf5(file, "/lost"))
    assert outcome.status == 2 and '"/lost" in the file data.h5' in outcome.stderr

    with h5py.File(isochor.directory / "c.h5", "w") as store:
        store.create_dataset("a", VOXELS.shape, "u1", chunks=(1, 5, 6), fillvalue=scans.SOFT)[:6] = VOXELS[:6]
    assert "nothing was written" in warnings_of(solve(isochor, "c.h5", lambda _: None))


def test_a_missing_or_damaged_dicom_slice_is_noticed(isochor):
    scans.dicom_series(isochor.directory / "series")
    file = isochor.directory / "series/S1I3"
    whole = file.read_bytes()
    for length in (150, 400, len(whole) - 66, len(whole) - 10):
        outcome = solve(isochor, "series", lambda _: file.write_bytes(whole[:length]))
        assert outcome.status == 2 and "S1I3" in outcome.stderr and "truncated" in outcome.stderr, length
    outcome = solve(isochor, "series", lambda _: file.unlink())
    assert outcome.status == 2 and "from 2 to 4 mm apart" in outcome.stderr


def test_hdf5_faults_are_one_message(isochor):
    outcome = solve(isochor, "a.h5", lambda file: scans.hdf5(file, {"a": OTHER, "b": VOXELS}))
    assert outcome.status == 2 and 'set Image/Dataset to one of "a", "b"' in outcome.stderr
    outcome = solve(isochor, "a.h5", lambda file: file.write_bytes(file.read_bytes()[:-50]))
    assert outcome.status == 2 and "truncated" in outcome.stderr and outcome.stderr.count("\n") == 1


def test_the_log_and_the_summary_say_how_the_scan_was_understood(isochor):
    outcome = solve(isochor, "a.tif", scans.imagej, "Crop=1 to 4, 0 to 4, 2 to 11",
                    more=["Mesh/Lower corner=1"])
    part = LABELS[2:, :, 1:5]
    assert np.array_equal(Result(outcome.output).on_grid("material"), part)
    assert outcome.last["image"]["shares"] == {"soft": np.mean(part == 0), "dense": part.mean()}
    assert {**outcome.last["image"], "shares": None} == {
        "voxels": [4, 5, 10], "unit": "mm", "voxel_size_source": "ImageJ's calibration", "values": "stored",
        "lower_corner": [1, 1, 1], "upper_corner": [3, 2.25, 21], "shares": None, "void_share": 0}
    for line in ["Voxel size: 0.5 x 0.25 x 2 mm, from ImageJ's calibration",
                 "Box: from (1, 1, 1) to (3, 2.25, 21) mm", "Share of the box"]:
        assert line in outcome.stdout
    plain = solve(isochor, "a.npy", lambda file: np.save(file, VOXELS))
    assert "since the file gives none" in plain.stdout and plain.last["image"]["voxel_size_source"] is None


@pytest.mark.parametrize("name, write, axes", [
    ("a.nii", lambda file: scans.nifti(file, affine(MIRRORED)), MIRRORED),
    ("a.mha", lambda file: meta_image(file, TURNED), TURNED),
    ("series", lambda folder: scans.dicom_series(folder, origin=ORIGIN, axes=TURNED), TURNED)])
def test_points_vectors_and_tensors_turn_onto_the_scans_axes(isochor, name, write, axes):
    crop = "Crop=1 to 5, 0 to 4, 2 to 11"
    solve(isochor, name, write, crop)
    plain = Result(isochor.output).fields()
    outcome = solve(isochor, name, lambda _: None, crop,
                    more=["Output/Coordinates=scan", "Mesh/Lower corner=7"])
    placed = Result(isochor.output).fields()

    def assert_close(found, expected):
        assert np.abs(found - expected).max() < 1e-5 * np.abs(expected).max()

    assert_close(placed.points, ORIGIN + (plain.points + np.array([0.5, -0.5, 1.5]) * SPACING) @ axes)
    assert_close(placed.point_data["displacement"], plain.point_data["displacement"] @ axes)
    assert_close(placed.cell_data["stress"], axes.T @ plain.cell_data["stress"] @ axes)
    assert_close(placed.cell_data["rotation"], np.linalg.det(axes) * plain.cell_data["rotation"] @ axes)
    assert_close(placed.cell_data["principal_stresses"], plain.cell_data["principal_stresses"])
    volumes = read_grid(outcome.output / "solution.vtu").GetCellData().GetArray("Volume")
    assert vtk_to_numpy(volumes) == pytest.approx(np.prod(SPACING), rel=1e-3)


@pytest.mark.parametrize("name, write, reader", [
    ("a.vti", lambda file: scans.vti(file, origin=ORIGIN), vtkXMLImageDataReader),
    ("b.vti", lambda file: scans.vti(file, on_cells=True, origin=ORIGIN), vtkXMLImageDataReader),
    ("a.mha", lambda file: meta_image(file, np.eye(3)), vtkMetaImageReader)])
def test_results_overlay_the_scan_in_vtk(isochor, name, write, reader):
    outcome = solve(isochor, name, write, "Crop=1 to 4, 1 to 3, 1 to 10", more=["Output/Coordinates=scan"],
                    ranks=2)
    scan, centres, probe = reader(), vtkCellCenters(), vtkProbeFilter()
    scan.SetFileName(str(isochor.directory / name))
    centres.SetInputData(read_grid(outcome.output / "solution.pvtu"))
    probe.SetInputConnection(centres.GetOutputPort())
    probe.SetSourceConnection(scan.GetOutputPort())
    probe.Update()
    materials = vtk_to_numpy(centres.GetOutput().GetPointData().GetArray("material"))
    seen = vtk_to_numpy(probe.GetOutput().GetPointData().GetArray(0))
    assert len(seen) == 120 and np.array_equal(seen, np.where(materials == 1, scans.DENSE, scans.SOFT))
