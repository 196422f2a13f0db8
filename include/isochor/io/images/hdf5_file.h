#pragma once

#include "isochor/io/images/image_header.h"

#include <hdf5.h>

// What the parts of the reader of HDF5 share. Only a program with that library has them.
namespace isochor::images::hdf5 {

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
void check(const std::string &path, bool success);

/// The counts of a dataset of numbers, from the slowest to the fastest. There are none for other objects.
std::vector<hsize_t> shape_of(hid_t dataset);

/// The text that `get(buffer, size)` gives. Like many functions of HDF5, it returns the length.
template <typename Get>
std::string text_from(const Get &get) {
  std::string text(std::max<ssize_t>(get(nullptr, 0), 0), '\0');
  get(text.data(), text.size() + 1);
  return text;
}

/// Lets HDF5 read h5py's compression LZF, if the program was built with that library.
void register_lzf();

/// Gives `header` the voxel size, the origin and the calibration of the dataset `name`, or the doubts about
/// them. Returns whether it lies on a grid of DREAM.3D.
bool read_attributes(const std::string &path, hid_t file, const std::string &name, ImageHeader &header);

/// Returns the voxels in x, y and z of a dataset in which DREAM.3D has listed them one after the other, and
/// else nothing.
std::vector<hsize_t> flat_extents(hid_t file, const std::string &name);

/// A part of a virtual dataset whose source cannot be opened. HDF5 would silently fill it with a default.
struct LostPart {
  std::vector<hsize_t> first;
  std::vector<hsize_t> last;
  std::string source;
};

std::vector<LostPart> lost_parts(hid_t dataset);

/// Whether nothing was ever written to some of the dataset, or mapped to it.
bool has_blanks(hid_t dataset);

} // namespace isochor::images::hdf5
