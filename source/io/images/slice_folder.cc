#include "isochor/io/images/formats.h"
#include "isochor/io/images/nrecon_log.h"
#include "isochor/io/images/slice_names.h"

#include <fnmatch.h>

#include <filesystem>
#include <map>
#include <utility>

namespace isochor::images {

namespace {

using Names = std::vector<std::string>;

std::string ending_of(const std::string &name) {
  return lower_case(std::filesystem::path(name).extension().string());
}

/// The reader of a picture, or null for any other file.
auto picture_reader(const std::string &name) {
  const std::string ending = ending_of(name);
  return ending == ".png"                        ? open_png_image
         : ending == ".bmp"                      ? open_bmp_image
         : ending == ".tif" || ending == ".tiff" ? open_tiff_image
                                                 : nullptr;
}

/// Each slice chooses its channel and applies its calibration. What the stack says is what its first slice
/// does.
class SliceStack final : public StoredImage {
public:
  SliceStack(const std::string &folder, ImageHeader header, std::vector<std::string> files,
             ImageOptions options)
      : StoredImage(folder, std::move(header), {{}, {}, {}, ImageValues::automatic, options.needs_depth}),
        files_(std::move(files)), options_(std::move(options)), slice_spacing_(open_picture(0)->spacing()) {
    for (int k = 1; k < extents()[2]; ++k)
      slice(k);
  }

private:
  ImagePointer open_picture(int k) const { return picture_reader(files_[k])(files_[k], options_); }

  /// A slice is opened anew for each read, since thousands of files cannot stay open.
  ImagePointer slice(int k) const {
    ImagePointer image = open_picture(k);
    if (image->extents() != Index{extents()[0], extents()[1], 1})
      refuse(path(),
             "the slice " + files_[k] + " has " + image->header().describe_extents() +
                 " voxels, unlike the first; Image/Dataset takes a pattern for the slices of one volume");
    if (image->spacing() != slice_spacing_)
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
  Point slice_spacing_;
};

/// The files of a folder that have one format.
struct FileGroup {
  enum class Kind { other, pictures, dicom };

  Kind kind = Kind::other;
  Names names;
  std::optional<NreconLog> log{};

  /// The slices of a reconstruction go before its projections, and else the many go before the few.
  auto rank() const { return std::tuple(kind != Kind::other, log.has_value(), names.size(), kind); }
};

/// The groups of the files in `folder`, with the likeliest slices first. Pictures must match `pattern`.
std::vector<FileGroup> group_files(const std::string &folder, const std::string &pattern) {
  using Kind = FileGroup::Kind;
  const Names names = list_files(folder);
  std::map<std::pair<Kind, std::string>, Names> formats;
  for (const std::string &name : names) {
    const std::string ending = ending_of(name);
    if (picture_reader(name) != nullptr) {
      if (pattern.empty() || fnmatch(pattern.c_str(), name.c_str(), 0) == 0)
        formats[{Kind::pictures, ending == ".bmp" ? ending : ""}].push_back(name);
    } else if (lower_case(name) != "dicomdir" &&
               (ending == ".dcm" || is_dicom_file(std::filesystem::path(folder) / name))) {
      formats[{Kind::dicom, ""}].push_back(name);
    } else {
      formats[{Kind::other, ending}].push_back(name);
    }
  }
  std::vector<FileGroup> groups;
  groups.reserve(formats.size());
  for (const auto &[format, members] : formats)
    groups.push_back({format.first, members,
                      format.first == Kind::pictures
                          ? find_nrecon_log(folder, names, members[members.size() / 2])
                          : std::nullopt});
  std::stable_sort(groups.begin(), groups.end(),
                   [](const FileGroup &a, const FileGroup &b) { return a.rank() > b.rank(); });
  return groups;
}

Names paths_in(const std::string &folder, Names names) {
  for (std::string &name : names)
    name = (std::filesystem::path(folder) / name).string();
  return names;
}

ImagePointer open_pictures(const std::string &folder, const FileGroup &group, ImageOptions options) {
  Names warnings;
  const bool is_chosen = !std::exchange(options.dataset, "").empty();
  Names files = paths_in(folder, is_chosen ? group.names : choose_slices(folder, group.names, warnings));
  const ImagePointer first = picture_reader(files.front())(files.front(), options);
  if (first->extents()[2] > 1)
    refuse(folder, files.front() + " is no slice, but a volume of " + std::to_string(first->extents()[2]) +
                       " layers; give that file as Image/File");

  ImageHeader header = first->header();
  header.extents[2] = static_cast<std::int64_t>(files.size());
  header.channels = header.time_points = 1;
  header.calibration.reset();
  if (group.log && !header.widths[0])
    group.log->give_widths(header);
  header.facts.warnings.insert(header.facts.warnings.end(), warnings.begin(), warnings.end());
  return std::make_shared<SliceStack>(folder, std::move(header), std::move(files), std::move(options));
}

} // namespace

ImagePointer open_slice_folder(const std::string &path, const ImageOptions &options) {
  const std::vector<FileGroup> groups = group_files(path, options.dataset);
  if (groups.empty() || groups.front().kind == FileGroup::Kind::other)
    refuse(path, options.dataset.empty()
                     ? "the folder holds no TIFF, PNG, BMP or DICOM files; folders within it are not searched"
                     : "no TIFF, PNG or BMP file in it matches the Image/Dataset \"" + options.dataset + '"');
  const FileGroup &slices = groups.front();
  ImagePointer image = slices.kind == FileGroup::Kind::dicom
                           ? open_dicom_image(path, paths_in(path, slices.names), options)
                           : open_pictures(path, slices, options);
  for (auto other = groups.begin() + 1; other != groups.end() && options.dataset.empty(); ++other)
    if (other->names.size() > (other->kind == FileGroup::Kind::other ? slices.names.size() : 1))
      image->warn(path + " also has " + std::to_string(other->names.size()) + " files such as " +
                  printable(other->names.front()) +
                  ", which are left out; the slices are taken to be those such as " +
                  printable(slices.names.front()) + ", and Image/Dataset confirms or changes that");
  return image;
}

} // namespace isochor::images
