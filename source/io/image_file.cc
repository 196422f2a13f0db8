#include "isochor/io/image_file.h"

#include "isochor/io/images/formats.h"
#include "isochor/io/images/slice_names.h"

#include <filesystem>

namespace isochor {

namespace {

using namespace images;

struct Format {
  std::string_view endings; ///< a list of words
  ImagePointer (*open)(const std::string &path, const ImageOptions &options);
  bool may_be_slice = false; ///< whether scanners save one file of this kind for each layer
};

ImagePointer open_dicom_file(const std::string &path, const ImageOptions &options) {
  return open_dicom_image(path, {path}, options);
}

constexpr Format dicom{".dcm", open_dicom_file, true};
constexpr std::array formats{Format{".mhd .mha", open_meta_image},
                             Format{".tif .tiff", open_tiff_image, true},
                             Format{".btf", open_tiff_image},
                             Format{".png", open_png_image, true},
                             Format{".bmp", open_bmp_image, true},
                             Format{".nii .nii.gz", open_nifti_image},
                             Format{".npy", open_numpy_image},
                             Format{".nrrd .nhdr", open_nrrd_image},
                             Format{".vti", open_vti_image},
                             Format{".h5 .hdf5 .hdf .nxs .dream3d", open_hdf5_image},
                             Format{".aim", open_aim_image},
                             Format{".isq", open_isq_image},
                             dicom};

/// The name in lower case, without a version such as the ";1" that Scanco's OpenVMS appends.
std::string plain_name(const std::string &path) {
  const std::size_t last = path.find_last_not_of("0123456789");
  return lower_case(last != std::string::npos && path[last] == ';' ? path.substr(0, last) : path);
}

const Format &format_of(const std::string &path) {
  const std::string name = plain_name(path);
  std::vector<std::string> known;
  for (const Format &format : formats)
    for (const std::string &ending : words_of(format.endings)) {
      if (ends_with(name, ending))
        return format;
      known.push_back(ending);
    }
  if (is_dicom_file(path))
    return dicom;
  refuse(path, "the name of an image must end in one of " + join(known, ", ") +
                   (ends_with(name, ".raw") ? "; raw data needs a .mhd header" : ""));
}

ImagePointer open_file(const std::string &path, const ImageOptions &options) {
  if (file_length(path) == 0)
    refuse(path, "the file is empty");
  const Format &format = format_of(path);
  ImagePointer image = format.open(path, options);
  if (format.may_be_slice && image->extents()[2] == 1)
    if (const std::size_t count = count_similar_files(path); count > 1)
      image->suspect_slice("this is one layer, and one of " + std::to_string(count) +
                           " files in its folder whose names differ only in a number");
  return image;
}

} // namespace

bool names_image(const std::string &path) {
  for (const Format &format : formats)
    for (const std::string &ending : words_of(format.endings))
      if (ends_with(plain_name(path), ending))
        return true;
  return false;
}

std::shared_ptr<const VoxelImage> open_image(const std::string &path, const ImageOptions &options) {
  std::error_code ignored;
  return std::filesystem::is_directory(path, ignored) ? open_slice_folder(path, options)
                                                      : open_file(path, options);
}

} // namespace isochor
