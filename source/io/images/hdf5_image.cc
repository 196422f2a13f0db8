#include "isochor/io/images/formats.h"
#include "isochor/io/images/header_text.h"

#ifdef ISOCHOR_WITH_HDF5
#include <hdf5.h>

namespace isochor::images {

namespace {

/// An object of HDF5 that is closed at the end of its scope. It is invalid if the call that made it failed.
class Handle {
public:
  explicit Handle(hid_t id) : id_(id) {}
  ~Handle() {
    if (is_valid())
      H5Idec_ref(id_);
  }
  Handle(const Handle &) = delete;
  Handle &operator=(const Handle &) = delete;

  bool is_valid() const { return id_ >= 0; }
  operator hid_t() const { return id_; }

private:
  hid_t id_;
};

/// Turns off HDF5's handler of errors, which prints a trace, and restores it.
class Silence {
public:
  Silence() {
    H5Eget_auto2(H5E_DEFAULT, &handler_, &data_);
    H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  }
  ~Silence() { H5Eset_auto2(H5E_DEFAULT, handler_, data_); }
  Silence(const Silence &) = delete;
  Silence &operator=(const Silence &) = delete;

private:
  H5E_auto2_t handler_ = nullptr;
  void *data_ = nullptr;
};

/// Throws InputError with the innermost cause of HDF5's last error, unless `success`.
void check(const std::string &path, bool success) {
  if (success)
    return;
  std::string causes;
  const auto note = [](unsigned, const H5E_error2_t *error, void *text) {
    std::string &known = *static_cast<std::string *>(text);
    const std::string_view cause = error->desc != nullptr ? error->desc : "";
    // A compression that the library lacks ends in a vain search for a plug-in, which says less.
    if (known.empty() || cause.find("required filter") != std::string_view::npos)
      known = cause;
    return herr_t{0};
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, note, &causes);
  refuse(path, "the HDF5 file is truncated, damaged or unreadable: " + printable(causes));
}

/// The counts of a dataset of numbers, from the slowest to the fastest. There are none for other objects.
std::vector<hsize_t> shape_of(hid_t dataset) {
  const Handle type(H5Dget_type(dataset));
  const Handle space(H5Dget_space(dataset));
  const H5T_class_t kind = H5Tget_class(type);
  if (kind != H5T_INTEGER && kind != H5T_FLOAT && kind != H5T_ENUM)
    return {};
  std::vector<hsize_t> shape(std::max(H5Sget_simple_extent_ndims(space), 0));
  H5Sget_simple_extent_dims(space, shape.data(), nullptr);
  return shape;
}

/// The paths of the datasets that could be the image: the volumes, or the planes if there is no volume.
std::vector<std::string> list_images(const std::string &path, hid_t file) {
  std::vector<std::string> links;
  const auto note = [](hid_t, const char *name, const H5L_info_t *info, void *list) {
    if (info->type == H5L_TYPE_HARD)
      static_cast<std::vector<std::string> *>(list)->emplace_back(name);
    return herr_t{0};
  };
  check(path, H5Lvisit(file, H5_INDEX_NAME, H5_ITER_INC, note, &links) >= 0);

  std::vector<std::string> planes;
  std::vector<std::string> volumes;
  for (const std::string &name : links) {
    const std::vector<hsize_t> shape = shape_of(Handle(H5Dopen2(file, name.c_str(), H5P_DEFAULT)));
    if (shape.size() >= 2)
      (shape.size() == 2 ? planes : volumes).push_back(name);
  }
  return volumes.empty() ? planes : volumes;
}

/// What the axes of a dataset stand for.
struct Axes {
  std::vector<std::size_t> directions; ///< the positions of x, y and, in a volume, z
  std::optional<std::size_t> channel;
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

/// HDF5 has no standard for the size of a voxel. The attribute of Fiji and ilastik is the one that leaves no
/// doubt about its order and unit.
void read_widths(hid_t dataset, ImageHeader &header) {
  constexpr const char *known = "element_size_um";
  const Handle attribute(H5Aopen(dataset, known, H5P_DEFAULT));
  const hssize_t count = H5Sget_simple_extent_npoints(Handle(H5Aget_space(attribute)));
  Point slowest_first{};
  if ((count == 2 || count == 3) && H5Aread(attribute, H5T_NATIVE_DOUBLE, slowest_first.data()) >= 0) {
    const bool is_single = H5Tget_size(Handle(H5Aget_type(attribute))) == sizeof(float);
    for (int j = 0; j < count; ++j) {
      const double width = slowest_first[count - 1 - j];
      header.widths[j] = is_single ? as_written(static_cast<float>(width)) : width;
    }
    header.facts.unit = "µm";
    header.facts.spacing_source = known;
    return;
  }
  for (const char *name : {"spacing", "Spacing", "voxel_size", "pixel_size", "resolution", "element_size"})
    if (H5Aexists(dataset, name) > 0)
      header.facts.spacing_hint = std::string("the dataset's attribute ") + name +
                                  " may be the size of a voxel, but its order is unknown";
}

class Hdf5Image final : public StoredImage {
public:
  Hdf5Image(const std::string &path, ImageHeader header, std::string dataset, Axes axes, std::size_t rank,
            const ImageOptions &options)
      : StoredImage(path, std::move(header), options), dataset_(std::move(dataset)), axes_(std::move(axes)),
        rank_(rank) {}

private:
  /// HDF5 is shut down with MPI, so nothing stays open between the reads.
  void read_values(const Box &box, double *values) const override {
    std::vector<hsize_t> start(rank_, 0);
    std::vector<hsize_t> count(rank_, 1);
    for (std::size_t j = 0; j < axes_.directions.size(); ++j) {
      start[axes_.directions[j]] = box.lower[j];
      count[axes_.directions[j]] = box.extent(static_cast<int>(j));
    }
    if (axes_.channel)
      start[*axes_.channel] = channel();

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
};

} // namespace

ImagePointer open_hdf5_image(const std::string &path, const ImageOptions &options) {
  const Silence silence;
  const Handle file(H5Fopen(path.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT));
  check(path, file.is_valid());
  std::string name = options.dataset;
  if (name.empty() || shape_of(Handle(H5Dopen2(file, name.c_str(), H5P_DEFAULT))).size() < 2) {
    const std::vector<std::string> names = list_images(path, file);
    name = names[choose_dataset(path, names, name, "datasets that could be images")];
  }
  const Handle dataset(H5Dopen2(file, name.c_str(), H5P_DEFAULT));
  const std::vector<hsize_t> shape = shape_of(dataset);
  const Axes axes = axes_of(path, shape);

  const auto count = [&](std::size_t a) {
    return static_cast<std::int64_t>(std::min<hsize_t>(shape[a], INT64_MAX));
  };
  ImageHeader header;
  std::transform(axes.directions.begin(), axes.directions.end(), header.extents.begin(), count);
  header.channels = axes.channel ? count(*axes.channel) : 1;
  read_widths(dataset, header);
  return std::make_shared<Hdf5Image>(path, std::move(header), name, axes, shape.size(), options);
}

} // namespace isochor::images
#else

namespace isochor::images {

ImagePointer open_hdf5_image(const std::string &path, const ImageOptions & /*options*/) {
  refuse_without_library(path, "HDF5", "a deal.II that has HDF5");
}

} // namespace isochor::images
#endif
