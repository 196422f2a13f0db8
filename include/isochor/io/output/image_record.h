#pragma once

#include "isochor/base/log.h"
#include "isochor/postprocess/results.h"

namespace isochor {

/// What the log and the summary say of the image of a run, so that the user sees how it was understood.
struct ImageRecord {
  std::vector<int> voxels;
  std::vector<double> voxel_size;
  std::string unit;   ///< empty if it is not known
  std::string source; ///< of the voxel size; empty if that is the default of 1
  bool is_calibrated = false;

  /// The name of each further image, and whether it is calibrated.
  std::vector<std::pair<std::string, bool>> further;

  std::vector<double> lower_corner;
  std::vector<double> upper_corner;

  /// The share of the box that each material fills, except those that are void.
  std::vector<std::pair<std::string, double>> shares;
  double void_share = 0; ///< It includes the floating islands, which are left out like void.
};

/// The record of `problem`, which must have an image. It has the shares of `materials`, if those are known.
ImageRecord image_record(const Problem &problem, const std::vector<MaterialResult> &materials = {});

/// Logs the voxels, their size and the box.
void print_geometry(const ImageRecord &image, const Log &log);

/// Logs the share of each material.
void print_shares(const ImageRecord &image, const Log &log);

} // namespace isochor
