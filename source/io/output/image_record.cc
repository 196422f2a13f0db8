#include "isochor/io/output/image_record.h"

#include "isochor/io/output/text_table.h"
#include "isochor/io/text.h"
#include "isochor/problem/image_facts.h"

#include <cassert>

namespace isochor {

namespace {

/// A share below this is the rounding of the sums of volumes.
constexpr double least_share = 1e-10;

std::string listed(const std::vector<double> &numbers, std::string_view separator) {
  constexpr int digits = 9;
  return join(texts_of(numbers, [](double number) { return describe(number, digits); }), separator);
}

} // namespace

ImageRecord image_record(const Problem &problem, const std::vector<MaterialResult> &materials) {
  assert(problem.image);
  const ImageFacts facts = problem.image->facts();
  ImageRecord record;
  record.unit = facts.unit;
  record.source = facts.spacing_source;
  record.is_calibrated = facts.is_calibrated;
  for (const auto &[name, image] : problem.further_images)
    record.further.emplace_back(name, image->facts().is_calibrated);
  double box_volume = problem.thickness;
  for (int j = 0; j < problem.dim; ++j) {
    record.voxels.push_back(problem.image->extents()[j]);
    record.voxel_size.push_back(problem.image->spacing()[j]);
    record.lower_corner.push_back(problem.nodes[j].front());
    record.upper_corner.push_back(problem.nodes[j].back());
    box_volume *= record.upper_corner[j] - record.lower_corner[j];
  }
  double rest = 1;
  for (const MaterialResult &material : materials)
    rest -= record.shares.emplace_back(material.name, material.volume / box_volume).second;
  record.void_share = rest < least_share ? 0 : rest;
  return record;
}

void print_geometry(const ImageRecord &image, const Log &log) {
  const std::string unit = image.unit.empty() ? "" : " " + image.unit;
  log.info("Image: " + join_integers(image.voxels, " x ") + " voxels with " +
           (image.is_calibrated ? "calibrated" : "stored") + " values");
  log.info("  Voxel size: " + listed(image.voxel_size, " x ") + (unit.empty() ? " in no stated unit" : unit) +
           (image.source.empty() ? ", by default, since the file gives none and Image/Spacing is not set"
                                 : ", from " + image.source));
  log.info("  Box: from (" + listed(image.lower_corner, ", ") + ") to (" + listed(image.upper_corner, ", ") +
           ")" + unit);
  for (const auto &[name, is_calibrated] : image.further)
    log.info("  Further image: " + name + ", with " + (is_calibrated ? "calibrated" : "stored") + " values");
}

void print_shares(const ImageRecord &image, const Log &log) {
  std::vector<TableRow> rows{{"Share of the box", "%"}};
  for (const auto &[name, share] : image.shares)
    rows.push_back({name, describe(100 * share)});
  if (image.void_share > 0)
    rows.push_back({"void and left out", describe(100 * image.void_share)});
  print_table(rows, log);
}

} // namespace isochor
