#include "isochor/grid/discretization/body.h"

#include "isochor/grid/discretization/blocks.h"
#include "isochor/problem/voxel_values.h"

#include <numeric>

namespace isochor::grid {
namespace {

/// This is the work for a void cell, relative to that for a solid one.
constexpr double void_weight = 0.02;

/// A rank is to have at least so many blocks along a direction that is cut, or the even cuts stay.
constexpr int least_blocks = 2;

/// Returns the work in each block, for the cells that this rank owns. Every second row of them is looked at.
LatticeArray<float> weigh_blocks(const Mesh &mesh, const Problem &problem) {
  LatticeArray<float> weights(blocks_of(mesh.owned()));
  for_each_voxel_row(problem, mesh.owned(), [&](const Index &first, const Voxel *values) {
    if ((first[1] + first[2]) % 2 != 0)
      return;
    for (Index cell = first; cell[0] < mesh.owned().upper[0]; ++cell[0], ++values) {
      const Material *chosen = material_at(problem, mesh.centre(cell), *values);
      weights[block_of(cell)] += static_cast<float>(chosen == nullptr || chosen->is_void() ? void_weight : 1);
    }
  });
  return weights;
}

/// Cuts each of `boxes` across `direction` into `parts` of equal weight. Collective.
std::vector<Box> split(const Communicator &comm, const LatticeArray<float> &weights,
                       const std::vector<Box> &boxes, int direction, int parts) {
  const int layers = boxes.front().extent(direction);
  std::vector<double> profiles(boxes.size() * layers);
  for (std::size_t b = 0; b < boxes.size(); ++b)
    for_each_index(boxes[b].intersection(weights.box()),
                   [&](const Index &index) { profiles[b * layers + index[direction]] += weights[index]; });
  comm.sum(profiles);

  std::vector<Box> result;
  for (std::size_t b = 0; b < boxes.size(); ++b) {
    const double *profile = &profiles[b * layers];
    const double share = std::accumulate(profile, profile + layers, 0.0) / parts;
    double before = 0;
    for (int part = 1, layer = 0; part <= parts; ++part) {
      Box &box = result.emplace_back(boxes[b]);
      box.lower[direction] = layer;
      do // Each part takes a layer, and leaves one for each of those after it.
        before += profile[layer++];
      while (layer < layers - (parts - part) &&
             (part == parts || before + profile[layer] / 2 <= part * share));
      box.upper[direction] = layer;
    }
  }
  return result;
}

} // namespace

/// The cuts lie between blocks, so that they split no piece of the preconditioner `pieces`.
void balance_solid(Mesh &mesh, const Problem &problem) {
  const Communicator &comm = mesh.comm();
  const Index ranks = choose_blocks(mesh.cells(), comm.size(), {1, 1, 1});
  const Box blocks = blocks_of(mesh.cells());
  for (int j = 0; j < 3; ++j)
    if (ranks[j] > 1 && blocks.extent(j) < least_blocks * ranks[j])
      return;
  if (comm.size() == 1 || std::none_of(problem.materials.begin(), problem.materials.end(),
                                       [](const Material &material) { return material.is_void(); }))
    return;

  LatticeArray<float> weights;
  comm.agree_on_failure([&] { weights = weigh_blocks(mesh, problem); });
  std::vector<Box> parts{blocks};
  for (int j = 2; j >= 0; --j)
    if (ranks[j] > 1)
      parts = split(comm, weights, parts, j, ranks[j]);

  std::vector<Box> boxes(comm.size());
  for (std::size_t p = 0; p < parts.size(); ++p)
    boxes[mesh.rank_order()[p * boxes.size() / parts.size()]] =
        Box{block_origin(parts[p].lower), block_origin(parts[p].upper)}.intersection(mesh.cells());
  mesh.repartition(std::move(boxes));
}

} // namespace isochor::grid
