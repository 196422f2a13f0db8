#pragma once

#include "isochor/io/images/stored_image.h"

#include <string>
#include <vector>

// There is one function for each format. Each checks the header and throws InputError.
namespace isochor::images {

/// A MetaImage header, with its data after it or in another file.
ImagePointer open_meta_image(const std::string &path, const ImageOptions &options);

/// A single-file NIfTI-1 or NIfTI-2 image, gzipped or not.
ImagePointer open_nifti_image(const std::string &path, const ImageOptions &options);

/// A NumPy array of shape (ny, nx), (nz, ny, nx) or (nz, ny, nx, channels).
ImagePointer open_numpy_image(const std::string &path, const ImageOptions &options);

/// A TIFF stack, which may be described by ImageJ, OME or tifffile.
ImagePointer open_tiff_image(const std::string &path, const ImageOptions &options);

/// A PNG picture, as one layer.
ImagePointer open_png_image(const std::string &path, const ImageOptions &options);

/// A Windows bitmap, as one layer.
ImagePointer open_bmp_image(const std::string &path, const ImageOptions &options);

/// A NRRD header, with its data after it or in other files.
ImagePointer open_nrrd_image(const std::string &path, const ImageOptions &options);

/// An array on the cells or on the points of VTK's XML image data.
ImagePointer open_vti_image(const std::string &path, const ImageOptions &options);

/// A numeric dataset of an HDF5 file.
ImagePointer open_hdf5_image(const std::string &path, const ImageOptions &options);

/// A Scanco AIM file of version 2 or 3.
ImagePointer open_aim_image(const std::string &path, const ImageOptions &options);

/// A Scanco ISQ file.
ImagePointer open_isq_image(const std::string &path, const ImageOptions &options);

/// A series among the DICOM `files`, which are `path` itself or lie in that folder.
ImagePointer open_dicom_image(const std::string &path, const std::vector<std::string> &files,
                              const ImageOptions &options);

/// Whether the file bears the mark of DICOM. Scanners often give these files no ending.
bool is_dicom_file(const std::string &path);

/// A folder of TIFF, PNG, BMP or DICOM slices.
ImagePointer open_slice_folder(const std::string &path, const ImageOptions &options);

} // namespace isochor::images
