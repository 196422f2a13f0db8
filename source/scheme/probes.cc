#include "isochor/scheme/probes.h"

namespace isochor {

ProbePoints::ProbePoints(const OutputSettings &output)
    : points_(output.probes), probes_(points_.size()), origin_(output.probes_origin) {
  points_.insert(points_.end(), output.line.begin(), output.line.end());
}

void ProbePoints::report_miss(std::size_t point, int dim, bool in_void, bool has_islands) const {
  if (point < probes_)
    throw InputError(origin_, "the probe at " + describe(points_[point], dim) +
                                  (!in_void      ? " lies outside the mesh"
                                   : has_islands ? " lies in void or in a floating island"
                                                 : " lies in void"));
}

ProbeResults
ProbePoints::gather(const Communicator &comm,
                    const std::function<std::optional<ProbeResult>(std::size_t point)> &value) const {
  std::vector<ProbeResult> own(size());
  std::vector<double> found(size());
  comm.agree_on_failure([&] {
    for (std::size_t p = 0; p < size(); ++p)
      if (const std::optional<ProbeResult> result = value(p)) {
        own[p] = *result;
        found[p] = 1;
      }
  });
  std::vector<Point *> vectors;
  for (ProbeResult &result : own)
    vectors.insert(vectors.end(),
                   {&result.displacement, &result.stress[0], &result.stress[1], &result.stress[2]});
  comm.sum(vectors);
  comm.sum(found);
  ProbeResults results;
  for (std::size_t p = 0; p < size(); ++p)
    (p < probes_ ? results.probes : results.line)
        .push_back({points_[p], own[p].displacement, own[p].stress, found[p] > 0});
  return results;
}

ProbeCells::ProbeCells(const OutputSettings &output)
    : points_(output), cells_(points_.size()), merits_(points_.size(), {HUGE_VAL, HUGE_VAL}),
      touches_void_(points_.size()) {}

void ProbeCells::consider(unsigned int cell, const Point &centre, double diameter, bool is_solid,
                          const std::function<std::optional<double>(const Point &x)> &distance) {
  constexpr Point up{1, 1.4142, 3.1416};
  for (std::size_t p = 0; p < points_.size(); ++p)
    if (const Point arm = points_[p] - centre; dot(arm, arm) <= 4 * diameter * diameter)
      if (const std::optional<double> gap = distance(points_[p])) {
        touches_void_[p] = touches_void_[p] || !is_solid;
        if (const std::pair merit{*gap, dot(up, arm)}; is_solid && merit < merits_[p]) {
          merits_[p] = merit;
          cells_[p] = cell;
        }
      }
}

void ProbeCells::settle(const Communicator &comm, int dim, bool has_islands) {
  for (std::size_t p = 0; p < points_.size(); ++p) {
    const std::pair<double, double> &best = merits_[p];
    const double distance = comm.min(best.first);
    if (distance == HUGE_VAL)
      points_.report_miss(p, dim, comm.any(touches_void_[p]), has_islands);
    const double height = comm.min(best.first == distance ? best.second : HUGE_VAL);
    if (comm.min(best == std::pair(distance, height) ? comm.rank() : comm.size()) != comm.rank())
      cells_[p].reset();
  }
}

ProbeResults
ProbeCells::evaluate(const Communicator &comm,
                     const std::function<ProbeResult(unsigned int cell, const Point &x)> &value) const {
  return points_.gather(comm, [&](std::size_t p) {
    return cells_[p] ? std::optional(value(*cells_[p], points_[p])) : std::nullopt;
  });
}

} // namespace isochor
