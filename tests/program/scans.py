"""One small scan, saved by the libraries that users and scanners save theirs with."""
import gzip

import h5py
import nibabel
import numpy as np
import pydicom
import tifffile
from PIL import Image
from pydicom.dataset import Dataset, FileMetaDataset
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonDataModel import vtkImageData
from vtkmodules.vtkIOXML import vtkXMLImageDataWriter

SPACING = (0.5, 0.25, 2.0)
SOFT, DENSE = 30, 200
LABELS = np.random.default_rng(1).integers(0, 2, (12, 5, 6))
VOXELS = np.where(LABELS == 1, DENSE, SOFT).astype(np.uint8)
OTHER = np.zeros_like(VOXELS)  # No material takes it, so a wrong channel cannot pass.
OME_SIZES = {f"PhysicalSize{axis}": width for axis, width in zip("XYZ", SPACING)}

CASE = f"""set Dimension = 3
subsection Materials
  subsection soft
    set Young modulus = 1
    set Poisson ratio = 0.3
    set Image values = {SOFT}
  end
  subsection dense
    set Young modulus = 20
    set Poisson ratio = 0.3
    set Image values = {DENSE}
  end
end
subsection Boundary conditions
  subsection base
    set Sides = z min
    set Displacement = 0
  end
  subsection platen
    set Sides = z max
    set Displacement = 0.01; 0.02; -0.1
  end
end
"""


def imagej(file, voxels=VOXELS, axes="ZYX", truncate=False, **metadata):
    tifffile.imwrite(file, voxels, imagej=True, resolution=(1 / SPACING[0], 1 / SPACING[1]),
                     truncate=truncate, byteorder=">",
                     metadata={"axes": axes, "unit": "mm", "spacing": SPACING[2], **metadata})


def ome(file, voxels=VOXELS, axes="ZYX", **options):
    tifffile.imwrite(file, voxels, ome=True, metadata={"axes": axes, **OME_SIZES}, **options)


def ome_series(file):
    with tifffile.TiffWriter(file, ome=True) as writer:
        writer.write(OTHER[0], metadata={"Name": "label"})
        writer.write(VOXELS, metadata={"Name": "scan", "axes": "ZYX", **OME_SIZES})


def slices(folder, ending, convert=Image.fromarray):
    folder.mkdir()
    for k, layer in enumerate(VOXELS):
        convert(layer).save(folder / f"slice_{k + 1}{ending}")


def shuffled_palette(layer):
    picture = Image.fromarray((layer == SOFT).astype(np.uint8), "P")
    picture.putpalette([DENSE] * 3 + [SOFT] * 3)
    return picture


def nifti(file, affine):
    nibabel.Nifti1Image(VOXELS.T, affine).to_filename(file)


def nrrd(file, fields=f"spacings: {' '.join(map(str, SPACING))}"):
    header = f"NRRD0004\ntype: uchar\ndimension: 3\nsizes: 6 5 12\n{fields}\nencoding: gzip\n\n"
    file.write_bytes(header.encode() + gzip.compress(VOXELS.tobytes()))


def hdf5(file, arrays, compression="gzip", **attributes):
    with h5py.File(file, "w") as store:
        for name, array in arrays.items():
            store.create_dataset(name, data=array, compression=compression).attrs.update(attributes)


def dream3d(file, version, voxels=VOXELS[..., None]):
    with h5py.File(file, "w") as store:
        store["Data/Cube/CellData/FeatureIds"] = voxels
        if version == 7:
            store["Data/Cube/_SIMPL_GEOMETRY/SPACING"] = np.float32(SPACING)
        else:
            store["Data/Cube"].attrs["_SPACING"] = np.float32(SPACING)


def linked_hdf5(file, target):
    hdf5(file.with_name("data.h5"), {"entry/scan": VOXELS}, element_size_um=SPACING[::-1])
    with h5py.File(file, "w") as store:
        store["mask"] = OTHER[0]
        store["link"] = h5py.ExternalLink("data.h5", target)


def virtual_hdf5(file):
    layout = h5py.VirtualLayout(VOXELS.shape, VOXELS.dtype)
    for name, part in {"lower.h5": slice(0, 6), "upper.h5": slice(6, 12)}.items():
        hdf5(file.with_name(name), {"a": VOXELS[part]})
        layout[part] = h5py.VirtualSource(name, "a", VOXELS[part].shape)
    with h5py.File(file, "w") as store:
        store.create_virtual_dataset("scan", layout).attrs["element_size_um"] = SPACING[::-1]


def nrecon(folder):
    """BMP slices and their log, beside a greater number of projections."""
    folder.mkdir()
    for k, layer in enumerate(VOXELS):
        Image.fromarray(layer).save(folder / f"bone_rec{k:08}.bmp")
    for k in range(len(VOXELS) + 1):
        Image.fromarray(OTHER[0]).save(folder / f"bone{k:08}.tif")
    (folder / "bone_rec.log").write_bytes(
        b"[Acquisition]\r\nImage Pixel Size (um)=6.25\r\n[Reconstruction]\r\nResult File Type=BMP\r\n"
        b"Result Image Width (pixels)=6\r\nPixel Size (um)=12.50000\r\n")


def vti(file, on_cells=False, appended=True, origin=(0, 0, 0), axes=np.eye(3)):
    image = vtkImageData()
    image.SetDimensions(*(count + on_cells for count in VOXELS.shape[::-1]))
    image.SetSpacing(SPACING)
    image.SetOrigin(origin)
    image.SetDirectionMatrix(*axes.T.ravel())
    (image.GetCellData() if on_cells else image.GetPointData()).SetScalars(numpy_to_vtk(VOXELS.ravel(), True))
    writer = vtkXMLImageDataWriter()
    writer.SetFileName(str(file))
    writer.SetInputData(image)
    writer.SetDataMode(writer.Appended if appended else writer.Binary)
    writer.EncodeAppendedDataOff()
    writer.Write()


def dataset(**attributes):
    data = Dataset()
    data.update(attributes)
    return data


def save_dicom(file, pixels, kind=pydicom.uid.CTImageStorage, implicit=False, deflated=False, **attributes):
    data = dataset(SOPClassUID=kind, SOPInstanceUID=pydicom.uid.generate_uid())
    if pixels is not None:
        data.update(dict(Rows=pixels.shape[-2], Columns=pixels.shape[-1], SamplesPerPixel=1, BitsAllocated=16,
                         BitsStored=16, HighBit=15, PixelRepresentation=1,
                         PhotometricInterpretation="MONOCHROME2", PixelData=pixels.astype("<i2").tobytes()))
    data.update(attributes)
    data.file_meta = FileMetaDataset()
    data.file_meta.TransferSyntaxUID = (pydicom.uid.ImplicitVRLittleEndian if implicit
                                        else pydicom.uid.DeflatedExplicitVRLittleEndian if deflated
                                        else pydicom.uid.ExplicitVRLittleEndian)
    data.is_little_endian, data.is_implicit_VR = True, implicit
    data.save_as(file, write_like_original=False)


def dicom_series(folder, voxels=VOXELS, number=1, origin=(0, 0, 0), axes=np.eye(3), **options):
    """Neither the names nor the numbers follow the slices, the thickness is not their distance, and each has
    an intercept of its own."""
    folder.mkdir(exist_ok=True)
    for k, name in enumerate(np.random.default_rng(2).permutation(len(voxels))):
        save_dicom(folder / f"S{number}I{name}", voxels[k].astype(int) - 100 * k, **options,
                   SeriesInstanceUID=f"1.2.{number}", SeriesNumber=number, InstanceNumber=int(name),
                   ImagePositionPatient=list(np.round(origin + k * SPACING[2] * axes[2], 6)),
                   ImageOrientationPatient=list(axes[:2].ravel()), PixelSpacing=list(SPACING[1::-1]),
                   SliceThickness=3, RescaleSlope=1, RescaleIntercept=100 * k)


def dicom_study(folder):
    """Two series and a report."""
    dicom_series(folder, OTHER, 1)
    dicom_series(folder, VOXELS, 2, implicit=True)
    save_dicom(folder / "report.dcm", None, pydicom.uid.BasicTextSRStorage, SeriesInstanceUID="1.2.3")


def dicom_frames(file):
    """One enhanced file whose frames run downwards."""
    shared = dataset(
        PixelMeasuresSequence=[dataset(PixelSpacing=list(SPACING[1::-1]), SliceThickness=3)],
        PlaneOrientationSequence=[dataset(ImageOrientationPatient=[1, 0, 0, 0, 1, 0])],
        PixelValueTransformationSequence=[dataset(RescaleSlope=2, RescaleIntercept=0, RescaleType="HU")])
    own = [dataset(PlanePositionSequence=[dataset(ImagePositionPatient=[0, 0, -k * SPACING[2]])])
           for k in range(len(VOXELS))]
    save_dicom(file, VOXELS[::-1] // 2, pydicom.uid.EnhancedCTImageStorage, NumberOfFrames=len(VOXELS),
               SharedFunctionalGroupsSequence=[shared], PerFrameFunctionalGroupsSequence=own)


def dicom_capture(file, voxels=VOXELS, **attributes):
    """A secondary capture, which has neither Pixel Spacing nor positions."""
    save_dicom(file, voxels, pydicom.uid.MultiFrameGrayscaleWordSecondaryCaptureImageStorage,
               **dict(NumberOfFrames=len(voxels), NominalScannedPixelSpacing=list(SPACING[1::-1]),
                      SliceLocationVector=[k * SPACING[2] for k in range(len(voxels))]) | attributes)


def dicom_table(file, implicit):
    """The stored numbers lie beyond both ends of the table."""
    table = Dataset()
    table.add_new("LUTDescriptor", "SS", [2, -1, 16])
    table.add_new("LUTData", "OW", np.array([SOFT, DENSE], "<u2").tobytes())
    dicom_capture(file, 9 * LABELS - 4, implicit=implicit, ModalityLUTSequence=[table])


def dicom_segments(file, masks):
    """A segmentation of one bit, without its empty frames."""
    frames = [(number, k) for number, mask in enumerate(masks) for k in range(len(mask)) if mask[k].any()]
    pixels = np.array([masks[number][k] for number, k in frames])
    shared = dataset(
        PixelMeasuresSequence=[dataset(PixelSpacing=list(SPACING[1::-1]), SpacingBetweenSlices=SPACING[2])],
        PlaneOrientationSequence=[dataset(ImageOrientationPatient=[1, 0, 0, 0, 1, 0])])
    own = [dataset(PlanePositionSequence=[dataset(ImagePositionPatient=[0, 0, k * SPACING[2]])],
                   SegmentIdentificationSequence=[dataset(ReferencedSegmentNumber=number + 1)])
           for number, k in frames]
    save_dicom(file, pixels, pydicom.uid.SegmentationStorage, NumberOfFrames=len(frames), BitsAllocated=1,
               BitsStored=1, HighBit=0, PixelRepresentation=0,
               PixelData=np.packbits(pixels, bitorder="little").tobytes(),
               SharedFunctionalGroupsSequence=[shared], PerFrameFunctionalGroupsSequence=own)
