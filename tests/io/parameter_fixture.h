#pragma once

#include "isochor/io/parameters/sources.h"

#include <map>

namespace isochor::testing_parameters {

/// A blank image of 4 x 3 voxels per layer, each 0.5 x 2 x 3 wide.
class BlankImage final : public VoxelImage {
public:
  explicit BlankImage(int layers) : layers_(layers) {}
  Index extents() const override { return {4, 3, layers_}; }
  Point spacing() const override { return {0.5, 2, 3}; }
  std::vector<double> read(const Box &box) const override { return std::vector<double>(box.size()); }

private:
  int layers_;
};

using Files = std::map<std::string, std::string>;

/// Reads "dir/a.prm", which holds `text`, from memory. Beside it lie the images "plane" and "solid".
inline Input read_text(const std::string &text, const std::vector<std::string> &overrides = {},
                       Files files = {}) {
  files["dir/a.prm"] = text;
  const auto read_file = [&](const std::string &path, const Origin &where) {
    if (files.count(path) == 0)
      throw InputError(where, "there is no " + path);
    return files.at(path);
  };
  const auto open_image = [](const std::string &path, const ImageOptions &) {
    const std::string name = path.substr(path.rfind('/') + 1);
    if (name != "plane" && name != "solid")
      throw InputError({path, 0, ""}, "there is no such image");
    return std::make_shared<const BlankImage>(name == "plane" ? 1 : 2);
  };
  const auto no_mesh = [](const std::string &path,
                          const std::optional<bool> &) -> std::shared_ptr<const ElementMesh> {
    throw InputError({path, 0, ""}, "there is no such mesh");
  };
  const auto unit_bounds = [](int, const std::string &, const std::string &, const Origin &) {
    return std::array{Point{}, Point{1, 1, 1}};
  };
  return parameters::read_input("dir/a.prm", overrides, {read_file, open_image, no_mesh, unit_bounds});
}

} // namespace isochor::testing_parameters
