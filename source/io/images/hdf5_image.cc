#include "isochor/io/images/formats.h"

#ifdef ISOCHOR_WITH_HDF5
#include "isochor/io/images/hdf5_file.h"

#include <map>

namespace isochor::images {

namespace {

using namespace hdf5;

/// The paths of the links below `group`, whose own path is `prefix`, and whether each leads to another file.
std::vector<std::pair<std::string, bool>> list_links(const std::string &path, hid_t group,
                                                     const std::string &prefix) {
  std::vector<std::pair<std::string, bool>> links;
  const auto note = [](hid_t, const char *name, const H5L_info_t *info, void *list) {
    if (info->type != H5L_TYPE_SOFT)
      static_cast<decltype(links) *>(list)->emplace_back(name, info->type == H5L_TYPE_EXTERNAL);
    return herr_t{0};
  };
  check(path, H5Lvisit(group, H5_INDEX_NAME, H5_ITER_INC, note, &links) >= 0);
  for (auto &link : links)
    link.first.insert(0, prefix);
  return links;
}

[[noreturn]] void refuse_broken_link(const std::string &path, hid_t file, const std::string &name) {
  H5L_info_t info{};
  H5Lget_info(file, name.c_str(), &info, H5P_DEFAULT);
  std::string value(info.u.val_size, '\0');
  const char *other_file = "";
  const char *object = "";
  check(path, H5Lget_val(file, name.c_str(), value.data(), value.size(), H5P_DEFAULT) >= 0 &&
                  H5Lunpack_elink_val(value.data(), value.size(), nullptr, &other_file, &object) >= 0);
  refuse(path, "its link " + excerpt(name) + " leads to " + excerpt(object) + " in the file " +
                   printable(other_file) + ", which cannot be opened");
}

/// A flat array of DREAM.3D counts as a volume if it has one value for each voxel, and else only as a plane.
std::size_t count_axes(hid_t file, const std::string &name) {
  const std::vector<hsize_t> shape = shape_of(Handle(H5Dopen2(file, name.c_str(), H5P_DEFAULT)));
  return !flat_extents(file, name).empty() && (shape.size() == 1 || shape[1] == 1) ? 3 : shape.size();
}

/// The paths of the datasets that could be the image. Volumes go before planes, and the file's own datasets
/// before those in other files.
std::vector<std::string> list_images(const std::string &path, hid_t file, const ImageOptions &options) {
  enum Rank { own_volume, linked_volume, own_plane, linked_plane, broken_link };
  std::map<Rank, std::vector<std::string>> found;
  const auto note = [&](const std::string &name, Rank volume, Rank plane) {
    if (const std::size_t axes = count_axes(file, name); axes >= 2)
      found[axes == 2 ? plane : volume].push_back(name);
  };
  for (const auto &[name, is_external] : list_links(path, file, "")) {
    if (!is_external) {
      note(name, own_volume, own_plane);
      continue;
    }
    const Handle target(H5Oopen(file, name.c_str(), H5P_DEFAULT));
    if (!target.is_valid() && name == options.dataset.substr(starts_with(options.dataset, "/") ? 1 : 0))
      refuse_broken_link(path, file, name);
    if (!target.is_valid())
      found[broken_link].push_back(name);
    else if (H5Iget_type(target) != H5I_GROUP)
      note(name, linked_volume, linked_plane);
    else
      for (const auto &inner : list_links(path, target, name + '/'))
        note(inner.first, linked_volume, linked_plane);
  }
  if (!options.needs_depth && found.count(own_plane) != 0)
    found.erase(linked_volume);
  if (found.empty())
    return {};
  // The volume may be the one that is lost.
  if (found.count(broken_link) != 0 && found.count(own_volume) == 0 &&
      (found.count(own_plane) == 0 || options.needs_depth) && options.dataset.empty())
    refuse_broken_link(path, file, found[broken_link].front());
  return found.begin()->second;
}

/// What the axes of a dataset stand for.
struct Axes {
  std::vector<std::size_t> directions; ///< the positions of x, y and, in a volume, z
  std::optional<std::size_t> channel;
  bool is_flat = false; ///< whether the first axis runs through all voxels, with x fastest
};

/// Beyond three axes, those of length one count for nothing, and the shorter of the first and the last that
/// remain holds the channels. Programs differ in which end they choose.
Axes axes_of(const std::string &path, const std::vector<hsize_t> &shape) {
  Axes axes;
  std::size_t spare = std::max<std::size_t>(shape.size(), 3) - 3;
  for (std::size_t a = shape.size(); a-- > 0;)
    if (shape[a] == 1 && spare > 0)
      --spare;
    else
      axes.directions.push_back(a);
  if (spare > 1)
    refuse(path, "the dataset has axes beyond space and channels; save one volume alone");
  if (std::vector<std::size_t> &rest = axes.directions; spare == 1) {
    const auto channel = shape[rest.front()] <= shape[rest.back()] ? rest.begin() : rest.end() - 1;
    axes.channel = *channel;
    rest.erase(channel);
  }
  return axes;
}

class Hdf5Image final : public StoredImage {
public:
  Hdf5Image(const std::string &path, ImageHeader header, std::string name, hid_t dataset, Axes axes,
            const ImageOptions &options)
      : StoredImage(path, std::move(header), options), dataset_(std::move(name)), axes_(std::move(axes)),
        rank_(shape_of(dataset).size()), lost_parts_(lost_parts(dataset)) {}

private:
  /// HDF5 is shut down with MPI, so nothing stays open between the reads.
  void read_values(const Box &box, double *values) const override {
    std::vector<hsize_t> start(rank_, 0);
    std::vector<hsize_t> count(rank_, 1);
    if (axes_.is_flat) {
      // Whole rows follow each other within a layer.
      const Box whole{{}, extents()};
      count[0] = static_cast<hsize_t>(whole.extent(0)) * box.extent(1);
      std::vector<double> rows(count[0]);
      for (int k = box.lower[2]; k < box.upper[2]; ++k) {
        start[0] = whole.offset({0, box.lower[1], k});
        read_block(start, count, rows.data());
        for (std::ptrdiff_t j = 0; j < box.extent(1); ++j)
          values = std::copy_n(rows.begin() + j * whole.extent(0) + box.lower[0], box.extent(0), values);
      }
      return;
    }
    for (std::size_t j = 0; j < axes_.directions.size(); ++j) {
      start[axes_.directions[j]] = box.lower[j];
      count[axes_.directions[j]] = box.extent(static_cast<int>(j));
    }
    read_block(start, count, values);
  }

  void read_block(std::vector<hsize_t> start, const std::vector<hsize_t> &count, double *values) const {
    if (axes_.channel)
      start[*axes_.channel] = channel();
    for (const LostPart &part : lost_parts_) {
      bool is_needed = true;
      for (std::size_t a = 0; a < rank_; ++a)
        is_needed &= start[a] <= part.last[a] && part.first[a] < start[a] + count[a];
      if (is_needed)
        refuse(path(), "the virtual dataset " + excerpt(dataset_) + " takes voxels from " + part.source +
                           ", which cannot be opened");
    }

    const Silence silence;
    const Handle file(H5Fopen(path().c_str(), H5F_ACC_RDONLY, H5P_DEFAULT));
    check(path(), file.is_valid());
    const Handle dataset(H5Dopen2(file, dataset_.c_str(), H5P_DEFAULT));
    check(path(), dataset.is_valid() && shape_of(dataset).size() == rank_);
    const Handle stored(H5Dget_space(dataset));
    const Handle wanted(H5Screate_simple(static_cast<int>(rank_), count.data(), nullptr));
    check(path(),
          H5Sselect_hyperslab(stored, H5S_SELECT_SET, start.data(), nullptr, count.data(), nullptr) >= 0 &&
              H5Dread(dataset, H5T_NATIVE_DOUBLE, wanted, stored, H5P_DEFAULT, values) >= 0);
  }

  std::string dataset_;
  Axes axes_;
  std::size_t rank_;
  std::vector<LostPart> lost_parts_;
};

} // namespace

ImagePointer open_hdf5_image(const std::string &path, const ImageOptions &options) {
  const Silence silence;
  register_lzf();
  const Handle file(H5Fopen(path.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT));
  check(path, file.is_valid());
  std::string name = options.dataset;
  if (name.empty() || count_axes(file, name) < 2) {
    const std::vector<std::string> names = list_images(path, file, options);
    name = names[choose_dataset(path, names, name, "datasets that could be images")];
  }
  const Handle dataset(H5Dopen2(file, name.c_str(), H5P_DEFAULT));
  const std::vector<hsize_t> shape = shape_of(dataset);
  ImageHeader header;
  // DREAM.3D always has the axes z, y, x and the components.
  const bool is_dream3d = read_attributes(path, file, name, header);
  const std::vector<hsize_t> flat = flat_extents(file, name);
  const Axes axes = !flat.empty()
                        ? Axes{{}, shape.size() == 2 ? std::optional<std::size_t>(1) : std::nullopt, true}
                    : is_dream3d && shape.size() == 4 ? Axes{{2, 1, 0}, 3}
                                                      : axes_of(path, shape);
  if (has_blanks(dataset))
    header.facts.warnings.push_back(path + ": nothing was written to some of the dataset " + excerpt(name) +
                                    ", and those voxels have its fill value");

  const auto count = [&](std::size_t a) {
    return static_cast<std::int64_t>(std::min<hsize_t>(shape[a], INT64_MAX));
  };
  std::transform(axes.directions.begin(), axes.directions.end(), header.extents.begin(), count);
  std::copy(flat.begin(), flat.end(), header.extents.begin());
  header.channels = axes.channel ? count(*axes.channel) : 1;
  return std::make_shared<Hdf5Image>(path, std::move(header), name, dataset, axes, options);
}

} // namespace isochor::images
#else

namespace isochor::images {

ImagePointer open_hdf5_image(const std::string &path, const ImageOptions & /*options*/) {
  refuse_without_library(path, "HDF5", "a deal.II that has HDF5");
}

} // namespace isochor::images
#endif
