#include "isochor/tetrahedra/fields.h"

#include "isochor/scheme/point_view.h"

namespace isochor::tetrahedra {
namespace {

/// Exchanging two corners turns a reflected cell the right way out.
constexpr std::array<int, node_count> reflected_nodes{0, 2, 1, 3, 6, 5, 4, 7, 9, 8};

bool is_constant_in_cells(OutputField field) {
  return field == OutputField::material || field == OutputField::energy_density ||
         field == OutputField::error;
}

/// Returns the distance from `x` to a cell of the mesh, if it lies in the cell or in the bulge of a face on
/// the boundary.
std::optional<double> distance_to(const Mesh &mesh, int cell, const Point &x) {
  const Shape shape = mesh.shape(cell);
  const double rounding = ProbeCells::rounding * (shape.diameter() + norm(x));
  const Point unit = shape.unit_point(x);
  if (!(norm(shape.at(unit) - x) <= rounding))
    return {};
  std::array<double, 4> weights = barycentric(unit);
  bool is_beyond_boundary = false;
  for (int f = 0; f < 4; ++f) {
    is_beyond_boundary |= weights[f] < 0 && mesh.cells()[cell].beyond[f] < 0;
    weights[f] = std::max(weights[f], 0.0);
  }
  const double sum = weights[0] + weights[1] + weights[2] + weights[3];
  const double distance = norm(shape.at(1 / sum * as_point(&weights[1])) - x);
  if (distance <= rounding)
    return 0;
  // Order 2 has the bulge of faces that are half as wide.
  return is_beyond_boundary && distance <= ProbeCells::bulge * shape.diameter() / 2 ? std::optional(distance)
                                                                                    : std::nullopt;
}

} // namespace

TetrahedronTile make_tile(const Body &body,
                          const std::function<PointValues(unsigned int cell, const Point &unit)> &source,
                          const OutputSettings &output) {
  const Numbering nodes = body.number_nodes_by_material(node_count);
  TetrahedronTile tile;
  tile.points.resize(nodes.size());
  const auto at_points = std::make_shared<std::vector<PointView>>(nodes.size());
  const auto at_cells = std::make_shared<std::vector<PointView>>(body.size());
  std::vector<bool> is_done(nodes.size());
  for (unsigned int c = 0; c < body.size(); ++c) {
    const Shape shape = body.shape(c);
    const bool is_reflected = determinant(shape.tangents({0.25, 0.25, 0.25})) < 0;
    for (int k = 0; k < node_count; ++k) {
      tile.connectivity.push_back(static_cast<std::int32_t>(nodes(c, is_reflected ? reflected_nodes[k] : k)));
      if (const unsigned int node = nodes(c, k); !is_done[node]) {
        is_done[node] = true;
        tile.points[node] = shape.node(k);
        (*at_points)[node] = {source(c, unit_node(k)), body[c].material};
      }
    }
    (*at_cells)[c] = {source(c, {}), body[c].material};
  }
  for (const OutputField field : output.fields) {
    const auto &places = is_constant_in_cells(field) ? at_cells : at_points;
    const int components = component_count(field, 3);
    (is_constant_in_cells(field) ? tile.cell_arrays : tile.vertex_arrays)
        .push_back({field_kind(field).name(), components, field == OutputField::material,
                    [places, field](int /*j*/, int /*k*/, double *values) {
                      for (const PointView &place : *places)
                        values = put_field(field, place, 3, values);
                    }});
  }
  return tile;
}

ProbeCells find_probes(const Body &body, const OutputSettings &output) {
  ProbeCells probes(output);
  const auto consider = [&](unsigned int cell, int number, bool is_solid) {
    const Shape shape = body.mesh().shape(number);
    probes.consider(cell, shape.centre(), shape.diameter() / 2, is_solid,
                    [&](const Point &x) { return distance_to(body.mesh(), number, x); });
  };
  if (probes.is_empty())
    return probes;
  for (unsigned int c = 0; c < body.size(); ++c)
    consider(c, body[c].number, true);
  for (const int number : body.left_out())
    consider(0, number, false);
  probes.settle(body.comm(), 3, body.support_state().islands.count > 0);
  return probes;
}

} // namespace isochor::tetrahedra
