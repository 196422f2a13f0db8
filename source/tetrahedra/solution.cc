#include "isochor/tetrahedra/solution.h"

#include "isochor/base/blas.h"
#include "isochor/scheme/tensors.h"
#include "isochor/tetrahedra/fields.h"

namespace isochor::tetrahedra {
namespace {

/// Calls `visit(x, area, m)` for each node m of a face.
template <typename Visitor>
void for_each_face_node(const Shape &shape, int face, const Visitor &visit) {
  const FaceColumns areas = integrate_on_face(
      shape.face_points(face), [](const Shape::FacePoint &point) { return Point{norm(point.area)}; });
  for (int m = 0; m < nodes_per_face; ++m)
    visit(shape.node(face_nodes[face][m]), areas(0, m), m);
}

bool has_condition(const Body &body, unsigned int cell) {
  return body.condition(cell, 0) >= 0 || body.condition(cell, 1) >= 0 || body.condition(cell, 2) >= 0 ||
         body.condition(cell, 3) >= 0;
}

void visit_conditions(const Load &load, unsigned int cell, const SkeletonValues &displacements,
                      const SkeletonValues &needed, const std::function<void(const FaceValues &)> &visit) {
  const Body &body = load.space().body();
  for (int f = 0; f < 4; ++f)
    if (body.condition(cell, f) >= 0) {
      const FaceColumns u = columns_of_face(displacements, f);
      const FaceColumns forces = load.boundary_forces(cell, f, u, columns_of_face(needed, f));
      for_each_face_node(body.shape(cell), f, [&](const Point &x, double area, int m) {
        visit({body.condition(cell, f), x, area, as_point(forces.col(m)), as_point(u.col(m))});
      });
    }
}

/// Returns how much the stress of a cell counts at each of its cubic nodes. Slivers count little. On the
/// surface of a material only the cells with a face there count, since the others reach it only with a corner
/// or an edge.
std::vector<double> node_shares(const Body &body, unsigned int cell) {
  constexpr double precedence = 1e9;
  const double roundness = body[cell].volume / std::pow(body.shape(cell).diameter(), 3);
  std::vector<double> shares(cubic_count, roundness);
  for (int f = 0; f < 4; ++f)
    for (int k = 0; k < cubic_count && body.beyond(cell, f) != body[cell].material; ++k)
      if (is_on_face(k, f))
        shares[k] = precedence * roundness;
  return shares;
}

/// Returns the squared norm of a stress whose symmetric_entries are the first six rows, from a column for
/// each point of quadrature.
double squared_norm(const Eigen::MatrixXd &stresses, const Shape &shape) {
  double sum = 0;
  for (int q = 0; q < point_count; ++q)
    sum += shape.weight(q) *
           (stresses.col(q).head<3>().squaredNorm() + 2 * stresses.col(q).segment<3>(3).squaredNorm());
  return sum;
}

} // namespace

void for_each_boundary_node(const Load &load, const double *solution,
                            const std::function<void(const FaceValues &)> &visit) {
  const Body &body = load.space().body();
  const Space::Values displacements = load.displacements(solution);
  const std::vector<double> pressures = load.pressures(solution);
  for (unsigned int c = 0; c < body.size(); ++c)
    if (has_condition(body, c)) {
      const Element element = body.element(c);
      const CellLoad own = load.in_cell(c);
      const SkeletonValues faces = load.space().of_cell(displacements, c);
      visit_conditions(load, c, faces, element.face_forces(element.complete(faces, pressures[c], own), own),
                       visit);
    }
}

QuarticValues coefficients_of(const RigidMotion &motion, const Shape &shape) {
  QuarticValues sum = QuarticValues::Zero();
  for (int k = 0; k < node_count; ++k)
    sum += Eigen::Vector3d(motion.at(shape.node(k)).data()) *
           reference().from_nodes.row(k).head<quartic_count>();
  return sum;
}

/// This is what the estimate needs of the cells' own stresses.
struct Solution::Sums {
  std::vector<Eigen::Matrix<double, 6, cubic_count>> cubic_parts;
  double stress = 0; ///< the squared L² norm, like the next two
  double eigenstrain = 0;
  double displacement = 0;
};

Solution::Solution(std::shared_ptr<const Load> load, const double *vector, double domain_volume)
    : load_(std::move(load)), body_(load_->space().body()), domain_volume_(domain_volume),
      skeleton_(load_->displacements(vector)), pressures_(load_->pressures(vector)),
      cells_(body_.size()), energies_{std::vector<double>(body_.problem().materials.size())},
      shown_(body_.number_nodes_by_material(cubic_count), shown_size),
      displacements_(body_.number_nodes(node_count), 6) {
  Sums sums;
  for (unsigned int c = 0; c < body_.size(); ++c)
    recover(c, load_->space().of_cell(skeleton_, c), pressures_[c], sums);
  comm().sum(energies_.materials);
  energies_.forced_swelling = load_->forced_swelling();
  shown_.finish(comm());
  estimate_error(sums);
  remove_free_motion();
  average_displacements();
}

void Solution::recover(unsigned int cell, const SkeletonValues &faces, double pressure, Sums &sums) {
  const Element element = body_.element(cell);
  const CellLoad load = load_->in_cell(cell);
  const CellState state = element.complete(faces, pressure, load);
  const double volume = body_[cell].volume;
  Cell &own = cells_[cell];
  own.displacement = state.displacement;
  own.energy = element.penalty_energy(state);

  Eigen::MatrixXd values(shown_size, point_count);
  double *value = values.data();
  for (const Element::Sample &point : element.samples(state, load)) {
    add_scaled(own.stress, point.weight / volume, point.stress);
    add_scaled(own.strain, point.weight / volume, point.strain);
    own.energy += point.weight * point.energy_density;
    for (const Tensor *tensor : {&point.stress, &point.strain})
      for (const auto &[i, j] : symmetric_entries)
        *value++ = (*tensor)[i][j];
    value = std::copy(point.rotation.begin(), point.rotation.end(), value);
  }
  energies_.materials[body_[cell].material] += own.energy;

  const Reference &tables = reference();
  const Shape shape = body_.shape(cell);
  const Eigen::MatrixXd at_nodes =
      blas::product(values, tables.to_cubics, blas::As::given, blas::As::transposed);
  shown_.add(cell, at_nodes, node_shares(body_, cell));
  sums.cubic_parts.emplace_back(at_nodes.topRows<6>());
  own.squared_error = squared_norm(values - blas::product(at_nodes, tables.cubics), shape);
  sums.stress += squared_norm(values, shape);
  sums.displacement += volume / face_function_count * faces.squaredNorm();
  for (const Tensor &strain : load.eigenstrains)
    sums.eigenstrain += volume / point_count * Eigen::Matrix3d::Map(strain[0].data()).squaredNorm();

  bool has_bond = false;
  for (int f = 0; f < 4; ++f)
    has_bond |= !body_.is_wall(cell, f) && body_.beyond(cell, f) > body_[cell].material;
  if (!has_bond && !has_condition(body_, cell))
    return;
  const SkeletonValues forces = element.face_forces(state, load);
  visit_conditions(*load_, cell, faces, forces, [&](const FaceValues &node) { faces_.push_back(node); });
  add_bonds(cell, forces);
}

void Solution::add_bonds(unsigned int cell, const SkeletonValues &forces) {
  const int own = body_[cell].material;
  for (int f = 0; f < 4; ++f)
    if (!body_.is_wall(cell, f) && body_.beyond(cell, f) > own)
      for_each_face_node(body_.shape(cell), f, [&](const Point &x, double area, int m) {
        bonds_.add(own, body_.beyond(cell, f), x, area, as_point(forces.col(nodes_per_face * f + m)));
      });
}

/// The estimate is the distance between the cells' own stress and the one that is shown.
void Solution::estimate_error(Sums &sums) {
  double squares = 0;
  for (unsigned int c = 0; c < body_.size(); ++c) {
    const Eigen::MatrixXd gap = shown_.in_cell(c).topRows<6>() - sums.cubic_parts[c];
    squares += cells_[c].squared_error +=
        squared_norm(blas::product(gap, reference().cubics), body_.shape(c));
  }
  const double mu = body_.range().smallest_mu;
  const SquaredNorms norms{comm().sum(sums.stress), comm().sum(squares)};
  const double size =
      std::max(std::sqrt(norms.field), least_thermal_stress * mu * std::sqrt(comm().sum(sums.eigenstrain)));
  const bool has_stress =
      relative_estimate(norms, mu / body_.diameter() * std::sqrt(comm().sum(sums.displacement))) > 0;
  estimated_error_ = has_stress ? std::sqrt(norms.error) / size : 0;
  for (Cell &cell : cells_)
    cell.squared_error = has_stress ? cell.squared_error / (size * size) : 0;
}

/// The solver has taken the motion out only by its mean over the nodes of the faces.
void Solution::remove_free_motion() {
  if (load_->space().free_motions() == nullptr)
    return;
  const Reference &tables = reference();
  const FreeMotions::Cells points = [&](const FreeMotions::CellVisitor &visit) {
    for (unsigned int c = 0; c < body_.size(); ++c) {
      const Shape shape = body_.shape(c);
      const Eigen::MatrixXd values = blas::product(cells_[c].displacement, tables.quartics);
      for (int q = 0; q < point_count; ++q) {
        Point u = as_point(values.col(q));
        visit(shape.at(tables.points[q]), shape.weight(q), u);
      }
    }
  };
  const RigidMotion motion =
      FreeMotions(comm(), body_.support_state().free_motions, points).motion_in(points);
  for (unsigned int c = 0; c < body_.size(); ++c)
    cells_[c].displacement -= coefficients_of(motion, body_.shape(c));
  for (FaceValues &node : faces_)
    node.displacement = node.displacement - motion.at(node.centre);
  shown_.subtract(shown_size - 3, motion.rotation);
}

/// Stiff cells know the displacement at a node best.
void Solution::average_displacements() {
  for (unsigned int c = 0; c < body_.size(); ++c) {
    const Eigen::MatrixXd at_nodes = blas::product(cells_[c].displacement, reference().quartics_at_nodes);
    for (int i = 0; i < 3; ++i) {
      for (int k = 0; k < node_count; ++k)
        displacements_.add(c, k, i, at_nodes(i, k), body_[c].mu);
      for (int f = 0; f < 4; ++f)
        if (const int k = body_.condition(c, f);
            k >= 0 && body_.problem().boundary_conditions[k].displacement[i])
          for (int m = 0; m < nodes_per_face; ++m)
            displacements_.add(c, face_nodes[f][m], 3 + i, load_->space().of_face(skeleton_, c, f)(i, m), 1);
    }
  }
  displacements_.finish(comm());
}

Point Solution::node_displacement(unsigned int cell, int node) const {
  const double *values = displacements_.at_node(displacements_.nodes()(cell, node));
  Point u{};
  for (int i = 0; i < 3; ++i)
    u[i] = std::isnan(values[3 + i]) ? values[i] : values[3 + i];
  return u;
}

Solution::ShownValues Solution::shown_at(unsigned int cell, const Point &unit) const {
  const auto weights = cubic_weights(unit);
  ShownValues sum = ShownValues::Zero();
  for (int k = 0; k < cubic_count; ++k)
    if (weights[k] != 0)
      sum += weights[k] * ShownValues::Map(shown_.at_node(shown_.nodes()(cell, k)));
  return sum;
}

/// The cell's own displacement is corrected by a quadratic, so that it has the mean values at the nodes.
PointValues Solution::at(unsigned int cell, const Point &unit) const {
  const Reference &tables = reference();
  const NodeWeights weights = node_weights(unit);
  PointValues values;
  for (int k = 0; k < node_count; ++k)
    values.displacement += weights[k] * node_displacement(cell, k);
  if ((weights.array() != 0).count() > 1) {
    const Eigen::VectorXd rest = quartic_values(unit) - blas::product(tables.quartics_at_nodes, weights);
    values.displacement += as_point(blas::product(cells_[cell].displacement, rest).col(0));
  }
  const ShownValues sum = shown_at(cell, unit);
  values.stress = symmetric_tensor(&sum[0]);
  values.strain = symmetric_tensor(&sum[6]);
  values.rotation = as_point(&sum[12]);
  values.energy_density = cells_[cell].energy / body_[cell].volume;
  values.error = std::sqrt(cells_[cell].squared_error * body_.volume() / body_[cell].volume);
  return values;
}

std::map<std::string, double> Solution::errors(const ExactSolution &exact) const {
  const Reference &tables = reference();
  ErrorNorms norms(exact);
  const auto integrate = [&](unsigned int c) {
    const Shape shape = body_.shape(c);
    const Eigen::MatrixXd nodal = shown_.in_cell(c);
    const Eigen::MatrixXd shown = blas::product(nodal, tables.cubics);
    const Eigen::MatrixXd slopes = blas::product(nodal.topRows(6), tables.cubic_gradients);
    const Eigen::MatrixXd displacements = blas::product(cells_[c].displacement, tables.quartics);
    for (Eigen::Index q = 0; q < point_count; ++q) {
      const Point x = shape.at(tables.points[q]);
      const double weight = shape.weight(static_cast<int>(q));
      const Tensor duals = dual_basis(shape.tangents(tables.points[q]));
      Point divergence{};
      for (int j = 0; j < 3; ++j)
        divergence += symmetric_tensor(&slopes(0, 3 * q + j)) * duals[j];
      const Eigen::Matrix3d stress(symmetric_tensor(&shown(0, q))[0].data());
      norms.compare(ExactField::stress, x, weight, stress.data());
      norms.compare(ExactField::divergence, x, weight, divergence.data());
      norms.compare(ExactField::displacement, x, weight, &displacements(0, q));
      norms.compare(ExactField::rotation, x, weight, &shown(12, q));
    }
  };
  comm().agree_on_failure([&] {
    for (unsigned int c = 0; c < body_.size(); ++c)
      integrate(c);
  });
  return norms.relative(comm());
}

Fields Solution::fields(const OutputSettings &output) const {
  return make_tile(
      body_, [this](unsigned int cell, const Point &unit) { return at(cell, unit); }, output);
}

/// A peak may lie between the nodes. It lies on the surface of its material, unless a load acts on the
/// volume.
void Solution::for_each_stress(const StressVisitor &visit) const {
  for (unsigned int c = 0; c < body_.size(); ++c) {
    const Shape shape = body_.shape(c);
    const int level = body_.mesh().cells()[body_[c].number].halvings / 3;
    const auto look_at = [&](const Point &unit, int condition) {
      const ShownValues shown = shown_at(c, unit);
      visit({body_[c].material, shape.at(unit), symmetric_tensor(&shown[0]), symmetric_tensor(&shown[6]),
             as_point(&shown[12]), level, condition});
    };
    for (int k = 0; k < node_count; ++k)
      look_at(unit_node(k), -1);
    constexpr int steps = 6;
    for (int f = 0; f < 4; ++f)
      for (int i = 0; i <= steps && body_.beyond(c, f) != body_[c].material; ++i)
        for (int j = 0; i + j <= steps; ++j)
          look_at(1.0 / steps *
                      (i * unit_node(face_nodes[f][0]) + j * unit_node(face_nodes[f][1]) +
                       (steps - i - j) * unit_node(face_nodes[f][2])),
                  body_.condition(c, f));
  }
}

Peak Solution::largest_displacement() const {
  Peak peak;
  for (unsigned int c = 0; c < body_.size(); ++c)
    for (int k = 0; k < node_count; ++k)
      peak.include(
          {norm(node_displacement(c, k)), body_.mesh().node(body_.mesh().cells()[body_[c].number].nodes[k])});
  return peak;
}

void Solution::for_each_force_across(const InnerSurface &surface, const ForceVisitor &visit) const {
  for (unsigned int c = 0; c < body_.size(); ++c)
    for (int f = 0; f < 4; ++f) {
      const int other = body_.mesh().cells()[body_[c].number].beyond[f] / 4;
      if (body_.is_wall(c, f) || !surface.parts(body_.shape(c).centre(), body_.mesh().shape(other).centre()))
        continue;
      const Element element = body_.element(c);
      const CellLoad load = load_->in_cell(c);
      const SkeletonValues forces = element.face_forces(
          element.complete(load_->space().of_cell(skeleton_, c), pressures_[c], load), load);
      for_each_face_node(body_.shape(c), f, [&](const Point &x, double area, int m) {
        visit(x, area, as_point(forces.col(nodes_per_face * f + m)));
      });
    }
}

void Solution::for_each_cell(const std::function<void(const CellValues &)> &visit) const {
  for (unsigned int c = 0; c < body_.size(); ++c) {
    const int material = body_[c].material;
    const Point centre = body_.shape(c).centre();
    const Law law(body_.problem(), material, moduli_at(body_.problem().materials[material], centre));
    visit({material, law, body_[c].volume, cells_[c].stress, cells_[c].strain, centre});
  }
}

void Solution::for_each_face(const std::function<void(const FaceValues &)> &visit) const {
  std::for_each(faces_.begin(), faces_.end(), visit);
}

} // namespace isochor::tetrahedra
