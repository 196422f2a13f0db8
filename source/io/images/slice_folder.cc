#include "isochor/io/images/formats.h"
#include "isochor/io/images/header_text.h"
#include "isochor/io/images/slice_names.h"

#include <filesystem>
#include <utility>

namespace isochor::images {

namespace {

bool is_png(const std::string &name) {
  return ends_with(lower_case(name), ".png");
}

bool is_picture(const std::string &name) {
  return is_png(name) || ends_with(lower_case(name), ".tif") || ends_with(lower_case(name), ".tiff");
}

/// Each slice chooses its channel and applies its calibration. What the stack says is what its first slice
/// does.
class SliceStack final : public StoredImage {
public:
  SliceStack(const std::string &folder, ImageHeader header, std::vector<std::string> files,
             ImageOptions options)
      : StoredImage(folder, std::move(header), {}), files_(std::move(files)), options_(std::move(options)) {
    for (int k = 1; k < extents()[2]; ++k)
      slice(k);
  }

  static ImagePointer open_picture(const std::string &file, const ImageOptions &options) {
    return is_png(file) ? open_png_image(file, options) : open_tiff_image(file, options);
  }

private:
  /// A slice is opened anew for each read, since thousands of files cannot stay open.
  ImagePointer slice(int k) const {
    ImagePointer image = open_picture(files_[k], options_);
    if (image->extents() != Index{extents()[0], extents()[1], 1})
      refuse(path(),
             "the slice " + files_[k] + " has " + image->header().describe_extents() +
                 " voxels, unlike the first; Image/Dataset takes a pattern for the slices of one volume");
    if (image->spacing() != spacing())
      refuse(path(), "the slice " + files_[k] + " has another voxel size than the first");
    return image;
  }

  void read_values(const Box &box, double *values) const override {
    const Box plane{{box.lower[0], box.lower[1], 0}, {box.upper[0], box.upper[1], 1}};
    for (int k = box.lower[2]; k < box.upper[2]; ++k) {
      const std::vector<double> layer = slice(k)->read(plane);
      values = std::copy(layer.begin(), layer.end(), values);
    }
  }

  std::vector<std::string> files_;
  ImageOptions options_;
};

ImagePointer open_pictures(const std::string &folder, const std::vector<std::string> &names,
                           ImageOptions options) {
  std::vector<std::string> warnings;
  std::vector<std::string> files = choose_slices(folder, names, std::exchange(options.dataset, ""), warnings);
  for (std::string &file : files)
    file = (std::filesystem::path(folder) / file).string();
  const ImagePointer first = SliceStack::open_picture(files.front(), options);
  if (first->extents()[2] > 1)
    refuse(folder, files.front() + " is no slice, but a volume of " + std::to_string(first->extents()[2]) +
                       " layers; give that file as Image/File");

  ImageHeader header = first->header();
  header.extents[2] = static_cast<std::int64_t>(files.size());
  header.channels = header.time_points = 1;
  header.calibration.reset();
  header.facts.warnings.insert(header.facts.warnings.end(), warnings.begin(), warnings.end());
  return std::make_shared<SliceStack>(folder, std::move(header), std::move(files), std::move(options));
}

} // namespace

ImagePointer open_slice_folder(const std::string &path, const ImageOptions &options) {
  std::vector<std::string> pictures;
  std::vector<std::string> dicom_files;
  for (const std::string &name : list_files(path)) {
    const std::string file = (std::filesystem::path(path) / name).string();
    if (is_picture(name))
      pictures.push_back(name);
    else if (lower_case(name) != "dicomdir" && (ends_with(lower_case(name), ".dcm") || is_dicom_file(file)))
      dicom_files.push_back(file);
  }
  if (pictures.empty() && dicom_files.empty())
    refuse(path, "the folder holds no TIFF, PNG or DICOM files; folders within it are not searched");
  return dicom_files.size() >= pictures.size() ? open_dicom_image(path, dicom_files, options)
                                               : open_pictures(path, pictures, options);
}

} // namespace isochor::images
