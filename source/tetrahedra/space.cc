#include "isochor/tetrahedra/space.h"

#include "isochor/base/blas.h"

namespace isochor::tetrahedra {
namespace {

std::optional<Space::Support> make_support(const BoundaryCondition &condition, const Shape &shape, int face) {
  if (condition.fixed_components() == 0 && !condition.normal_displacement && !condition.spring)
    return {};
  Space::Support support{FaceMatrix::Zero(), FaceMatrix::Zero()};
  for (int k = 0; k < face_size; ++k)
    support.free(k, k) = condition.displacement[k % 3] ? 0 : 1;
  if (!condition.normal_displacement && !condition.spring)
    return support;
  const NormalMoments normal(shape.face_points(face));
  if (condition.normal_displacement)
    support.free -= normal.displacement_for(normal.moments);
  if (condition.spring) {
    const auto [across, along] = *condition.spring;
    support.spring = (across - along) *
                     blas::product(normal.moments, blas::product(blas::inverse(normal.mass), normal.moments),
                                   blas::As::transposed);
    for (int k = 0; k < face_size; ++k)
      for (int m = k % 3; m < face_size; m += 3)
        support.spring(k, m) += along * normal.mass(k / 3, m / 3);
  }
  return support;
}

} // namespace

NormalMoments::NormalMoments(const std::array<Shape::FacePoint, face_point_count> &points)
    : moments(Eigen::MatrixXd::Zero(nodes_per_face, face_size)),
      mass(Eigen::MatrixXd::Zero(nodes_per_face, nodes_per_face)) {
  const Eigen::MatrixXd &functions = reference().face_quadratics;
  for (int q = 0; q < face_point_count; ++q)
    for (int m = 0; m < nodes_per_face; ++m) {
      mass.col(m) += norm(points[q].area) * functions(m, q) * functions.col(q);
      for (int i = 0; i < 3; ++i)
        moments.col(3 * m + i) += points[q].area[i] * functions(m, q) * functions.col(q);
    }
}

Eigen::MatrixXd NormalMoments::displacement_for(const Eigen::MatrixXd &values) const {
  const Eigen::MatrixXd products = blas::product(moments, moments, blas::As::given, blas::As::transposed);
  return blas::product(moments, blas::product(blas::inverse(products), values), blas::As::transposed);
}

Space::Space(const Body &body)
    : body_(body), halo_(body.comm(), body.faces().set(), face_size), is_locked_(body.size()) {
  for (unsigned int c = 0; c < body.size(); ++c)
    for (int f = 0; f < 4; ++f)
      if (const int k = body.condition(c, f); k >= 0)
        if (const auto support = make_support(body.problem().boundary_conditions[k], body.shape(c), f))
          supports_.emplace(body.faces()(c, f), *support);
  find_confinement();
  if (body.support_state().free_motions.empty())
    return;
  nodes_.resize(first_pressure() / 3);
  for (unsigned int c = 0; c < body.size(); ++c) {
    const Shape shape = body.shape(c);
    for (int k = 0; k < face_function_count; ++k)
      if (const unsigned int face = body.faces()(c, k / nodes_per_face); face < body.faces().set().owned) {
        auto &[x, volume] = nodes_[nodes_per_face * face + k % nodes_per_face];
        x = shape.node(face_nodes[k / nodes_per_face][k % nodes_per_face]);
        volume += body[c].volume / face_function_count;
      }
  }
  Values none = zeros();
  free_motions_.emplace(body.comm(), body.support_state().free_motions, nodes_of(none.data()));
}

const Space::Support *Space::support(unsigned int cell, int face) const {
  const auto found =
      body_.condition(cell, face) < 0 ? supports_.end() : supports_.find(body_.faces()(cell, face));
  return found == supports_.end() ? nullptr : &found->second;
}

bool Space::lets_pressure_out(unsigned int cell, int face) const {
  const Support *held = support(cell, face);
  const FaceVector areas = FaceVector::Map(columns_of_face(body_[cell].areas, face).data());
  return held == nullptr ? body_.is_wall(cell, face)
                         : held->free.lazyProduct(areas).norm() > largest_tilt * areas.norm();
}

void Space::find_confinement() {
  std::vector<ConfinedFragments::Cell> cells;
  std::vector<double> compressible;
  for (unsigned int c = 0; c < body_.size(); ++c) {
    ConfinedFragments::Cell &cell =
        cells.emplace_back(ConfinedFragments::Cell{1.0 * body_[c].fragment, false, 1});
    for (int f = 0; f < 4; ++f)
      cell.is_open |= lets_pressure_out(c, f);
    compressible.push_back(body_[c].compliance > 0 ? 1 : 0);
  }
  const ConfinedFragments counter(body_.comm(), cells, cells.size());
  const std::vector<double> is_confined = counter.uniform_stress(std::vector<double>(cells.size(), 1));
  compressible = counter.uniform_stress(compressible);
  for (unsigned int c = 0; c < body_.size(); ++c) {
    is_locked_[c] = is_confined[c] > 0 && compressible[c] == 0;
    cells[c].compliance = confined_compliance(c);
  }
  confinement_.emplace(body_.comm(), cells, cells.size());
}

double Space::confined_compliance(unsigned int cell) const {
  return is_locked_[cell] ? body_[cell].volume / (huge_lame_ratio * body_[cell].mu) : body_[cell].compliance;
}

void Space::constrain(double *vector) const {
  for (const auto &[face, held] : supports_) {
    auto values = FaceVector::Map(vector + std::size_t{face_size} * face);
    values = held.free.lazyProduct(values).eval();
  }
}

void Space::spread(const double *vector, Values &values) const {
  values.resize(std::size_t{face_size} * body_.faces().size());
  std::copy_n(vector, first_pressure(), values.begin());
  halo_.update(values);
}

void Space::collect(Values &forces, double *vector) const {
  halo_.accumulate(forces);
  std::copy_n(forces.begin(), first_pressure(), vector);
  constrain(vector);
}

SkeletonValues Space::of_cell(const Values &values, unsigned int cell) const {
  SkeletonValues all;
  for (int f = 0; f < 4; ++f)
    columns_of_face(all, f) = of_face(values, cell, f);
  return all;
}

double Space::volume_change(const Values &displacements, unsigned int cell) const {
  double sum = 0;
  for (int f = 0; f < 4; ++f)
    sum += columns_of_face(body_[cell].areas, f).cwiseProduct(of_face(displacements, cell, f)).sum();
  return sum;
}

void Space::add_pressure(unsigned int cell, double pressure, Values &forces) const {
  for (int f = 0; f < 4; ++f)
    of_face(forces, cell, f) += pressure * columns_of_face(body_[cell].areas, f);
}

FreeMotions::Cells Space::nodes_of(double *vector) const {
  return [this, vector](const FreeMotions::CellVisitor &visit) {
    for (std::size_t k = 0; k < nodes_.size(); ++k) {
      Point value = as_point(vector + 3 * k);
      visit(nodes_[k].first, nodes_[k].second, value);
      std::copy(value.begin(), value.end(), vector + 3 * k);
    }
  };
}

void Space::remove_resultant(double *forces) const {
  if (!free_motions_)
    return;
  free_motions_->remove_resultant(nodes_of(forces));
  constrain(forces);
}

void Space::remove_motion(double *displacements) const {
  if (!free_motions_)
    return;
  free_motions_->remove_motion(nodes_of(displacements));
  constrain(displacements);
}

} // namespace isochor::tetrahedra
