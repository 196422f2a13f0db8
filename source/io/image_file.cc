#include "isochor/io/image_file.h"

#include "isochor/io/images/byte_stream.h"
#include "isochor/io/images/formats.h"
#include "isochor/io/images/header_text.h"
#include "isochor/io/images/stored_image.h"

namespace isochor {

namespace {

struct Format {
  std::string_view ending;
  std::shared_ptr<const VoxelImage> (*open)(const std::string &path);
};

constexpr std::array<Format, 7> formats{{{".mhd", images::open_meta_image},
                                         {".mha", images::open_meta_image},
                                         {".tif", images::open_tiff_image},
                                         {".tiff", images::open_tiff_image},
                                         {".nii", images::open_nifti_image},
                                         {".nii.gz", images::open_nifti_image},
                                         {".npy", images::open_numpy_image}}};

bool ends_with(std::string_view text, std::string_view ending) {
  return text.size() >= ending.size() && text.substr(text.size() - ending.size()) == ending;
}

} // namespace

std::shared_ptr<const VoxelImage> open_image(const std::string &path) {
  if (images::file_length(path) == 0)
    images::refuse(path, "the file is empty");

  const std::string name = images::lower_case(path);
  std::string endings;
  for (const Format &format : formats) {
    if (ends_with(name, format.ending))
      return format.open(path);
    endings.append(endings.empty() ? "" : ", ").append(format.ending);
  }
  images::refuse(path, "the name of an image must end in one of " + endings +
                           (ends_with(name, ".raw") ? "; raw data needs a .mhd header" : ""));
}

} // namespace isochor
