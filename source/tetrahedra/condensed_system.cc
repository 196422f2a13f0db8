#include "isochor/tetrahedra/condensed_system.h"

#include "isochor/base/blas.h"

#include <cassert>

namespace isochor::tetrahedra {

CondensedSystem::CondensedSystem(const Space &space, double lame_ratio)
    : space_(space), lame_ratio_(lame_ratio), matrix_(space.body().comm(), space.body().faces()),
      forces_(space.zeros()) {
  space.body().comm().agree_on_failure([&] {
    for (unsigned int c = 0; c < space.body().size(); ++c)
      add_cell(c);
  });
}

double CondensedSystem::compliance(unsigned int cell, double lame_ratio) const {
  const Body::Cell &own = space_.body()[cell];
  return std::max(own.compliance, own.volume / (lame_ratio * own.mu));
}

void CondensedSystem::add_cell(unsigned int cell) {
  const Body &body = space_.body();
  Eigen::MatrixXd stiffness = body.element(cell).condense();
  const auto areas = Eigen::VectorXd::Map(body[cell].areas.data(), skeleton_size);
  blas::add_square(stiffness, 1 / compliance(cell, lame_ratio_), areas);
  blas::mirror(stiffness);
  for (Eigen::Index f = 0; f < 4; ++f)
    if (const Space::Support *support = space_.support(cell, static_cast<int>(f))) {
      auto own = stiffness.block<face_size, face_size>(face_size * f, face_size * f);
      const double scale = own.trace() / face_size;
      own += support->spring;
      auto rows = stiffness.middleRows(face_size * f, face_size);
      auto columns = stiffness.middleCols(face_size * f, face_size);
      rows = blas::product(support->free, rows);
      columns = blas::product(columns, support->free);
      own += scale * (FaceMatrix::Identity() - support->free);
    }
  for (int f = 0; f < 4; ++f)
    for (int g = f; g < 4; ++g)
      matrix_.add(
          body.faces()(cell, f), body.faces()(cell, g),
          stiffness.block<face_size, face_size>(Eigen::Index{face_size} * f, Eigen::Index{face_size} * g));
}

FaceVector CondensedSystem::free_areas(unsigned int cell, int face) const {
  const FaceVector areas = FaceVector::Map(columns_of_face(space_.body()[cell].areas, face).data());
  const Space::Support *support = space_.support(cell, face);
  return support != nullptr ? FaceVector(support->free.lazyProduct(areas)) : areas;
}

void CondensedSystem::add_to(Multifrontal &factors, double lame_ratio) const {
  assert(lame_ratio >= lame_ratio_);
  const Numbering &faces = space_.body().faces();
  matrix_.add_to(factors);
  for (unsigned int c = 0; c < faces.cells(); ++c) {
    const double excess = 1 / compliance(c, lame_ratio) - 1 / compliance(c, lame_ratio_);
    for (int f = 0; f < 4 && excess > 0; ++f)
      for (int g = f; g < 4; ++g)
        if (const FaceMatrix block =
                (excess * free_areas(c, f)).eval().lazyProduct(free_areas(c, g).transpose());
            !block.isZero(0))
          factors.add(static_cast<int>(faces.set().global(faces(c, f))),
                      static_cast<int>(faces.set().global(faces(c, g))), block.data());
  }
}

void CondensedSystem::apply(const double *vector, double *result) const {
  const Body &body = space_.body();
  const std::size_t first = space_.first_pressure();
  space_.spread(vector, displacements_);
  std::fill(forces_.begin(), forces_.end(), 0);
  matrix_.multiply(displacements_, 1, forces_);
  for (unsigned int c = 0; c < body.size(); ++c) {
    const double change = space_.volume_change(displacements_, c);
    space_.add_pressure(c, vector[first + c] - change / compliance(c, lame_ratio_), forces_);
    result[first + c] = change - body[c].compliance * vector[first + c];
  }
  space_.collect(forces_, result);
}

void CondensedSystem::eliminate_pressures(double lame_ratio, const double *residual, double *forces) const {
  const std::size_t first = space_.first_pressure();
  std::fill(std::copy_n(residual, first, forces_.begin()), forces_.end(), 0);
  for (unsigned int c = 0; c < space_.body().size(); ++c)
    space_.add_pressure(c, residual[first + c] / compliance(c, lame_ratio), forces_);
  space_.collect(forces_, forces);
}

void CondensedSystem::restore_pressures(double lame_ratio, const double *residual, double *result) const {
  const std::size_t first = space_.first_pressure();
  space_.spread(result, displacements_);
  for (unsigned int c = 0; c < space_.body().size(); ++c)
    result[first + c] =
        (space_.volume_change(displacements_, c) - residual[first + c]) / compliance(c, lame_ratio);
}

} // namespace isochor::tetrahedra
