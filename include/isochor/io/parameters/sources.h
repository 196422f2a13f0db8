#pragma once

#include "isochor/io/image_file.h"
#include "isochor/io/input.h"

#include <functional>
#include <memory>
#include <string>
#include <vector>

namespace isochor::parameters {

/// A parameter file and all that it includes may have at most this many bytes.
inline constexpr std::size_t most_bytes = std::size_t{4} << 20U;

/// An orientation table may have at most this many bytes, enough for a line for each of 128³ voxels.
inline constexpr std::size_t most_table_bytes = std::size_t{128} << 20U;

/// This is how the reader gets at other files.
struct Sources {
  /// Returns the bytes of a file, which may stop once they exceed `most_table_bytes`. Throws InputError at
  /// `where`.
  std::function<std::string(const std::string &path, const Origin &where)> read_file;
  std::function<std::shared_ptr<const VoxelImage>(const std::string &path, const ImageOptions &options)>
      open_image;
  std::function<std::shared_ptr<const ElementMesh>(const std::string &path, const std::optional<bool> &join)>
      open_mesh{};

  /// Returns the least and the greatest coordinates of a generator's mesh. Throws InputError at `where`.
  std::function<std::array<Point, 2>(int dim, const std::string &name, const std::string &arguments,
                                     const Origin &where)>
      generator_bounds{};
};

/// Works like `isochor::read_input`, but takes its files from `sources`.
Input read_input(const std::string &file, const std::vector<std::string> &overrides, const Sources &sources);

} // namespace isochor::parameters
