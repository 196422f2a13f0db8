#pragma once

#include "isochor/base/communicator.h"
#include "isochor/problem/case.h"

namespace isochor {

struct ProbeResult {
  Point position{};
  Point displacement{};
  Tensor stress{};
  bool is_inside = true; ///< a point of a line may miss the material, and then has only its position
};

struct ProbeResults {
  std::vector<ProbeResult> probes;
  std::vector<ProbeResult> line;
};

/// The points at which the solution is reported. An engine treats those of the probes and of the line alike.
class ProbePoints {
public:
  explicit ProbePoints(const OutputSettings &output);

  std::size_t size() const { return points_.size(); }
  const Point &operator[](std::size_t point) const { return points_[point]; }

  /// For a point that touches no material, and else lies outside the mesh unless it is `in_void`. Throws
  /// InputError if it is a probe.
  void report_miss(std::size_t point, int dim, bool in_void, bool has_islands) const;

  /// The results on every rank. `value` gives one on the rank that evaluates the point, and nothing on the
  /// others. Collective.
  ProbeResults gather(const Communicator &comm,
                      const std::function<std::optional<ProbeResult>(std::size_t point)> &value) const;

private:
  std::vector<Point> points_;
  std::size_t probes_; ///< the points before those of the line
  Origin origin_;
};

/// This class finds the cell of a mesh that evaluates each of the ProbePoints. Of several cells that hold a
/// point, the one whose centre lies furthest up takes it, as on the grid. That depends neither on the
/// numbering nor on the ranks.
class ProbeCells {
public:
  /// A probe may lie this far beyond a face on the boundary, relative to the diameter of that face. A face
  /// that spans 45 degrees of a circle misses it by this much.
  static constexpr double bulge = 0.1;

  /// A point counts as inside a cell if it misses it by this fraction of its size.
  static constexpr double rounding = 1e-9;

  explicit ProbeCells(const OutputSettings &output);

  bool is_empty() const { return cells_.empty(); }

  /// Considers one of this rank's cells. `distance` is asked about the points near it, and answers for those
  /// that lie in the cell or in the bulge of one of its faces.
  void consider(unsigned int cell, const Point &centre, double diameter, bool is_solid,
                const std::function<std::optional<double>(const Point &x)> &distance);

  /// Follows the last consider(). Throws InputError, on all ranks, for a probe that touches no material.
  void settle(const Communicator &comm, int dim, bool has_islands);

  /// `value` is called on the rank that owns the cell of a point. Collective.
  ProbeResults evaluate(const Communicator &comm,
                        const std::function<ProbeResult(unsigned int cell, const Point &x)> &value) const;

private:
  ProbePoints points_;
  std::vector<std::optional<unsigned int>> cells_; ///< on the one rank that evaluates the probe
  std::vector<std::pair<double, double>> merits_;  ///< the distance from that cell, and the height above it
  std::vector<bool> touches_void_;
};

} // namespace isochor
