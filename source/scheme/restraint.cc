#include "isochor/scheme/restraint.h"

#include <Eigen/Eigenvalues>

namespace isochor {
namespace {

/// Sets the components to zero that are only the error of the geometry.
Point tidied(Point vector, double size) {
  constexpr double noise = 1e-3;
  for (double &entry : vector)
    entry = std::abs(entry) <= noise * size ? 0 : entry;
  return vector;
}

} // namespace

void Restraint::add_square(Form &form, const Point &x, const Point &direction, double area) const {
  const std::array<Point, 2> row{direction, cross(x - centre_, direction)};
  for (int a = 0; a < 6; ++a)
    for (int b = 0; b < 6; ++b)
      form[a][b] += area * row[a / 3][a % 3] * row[b / 3][b % 3];
}

void Restraint::touch(const Point &x, double area) {
  for (int i = 0; i < 3; ++i)
    add_square(size_, x, unit_vector(i), area);
}

void Restraint::hold(const Point &x, const Point &direction, double area) {
  add_square(resistance_, x, direction, area);
}

void Restraint::hold_rotation(const Point &axis) {
  for (int a = 0; a < 3; ++a)
    for (int b = 0; b < 3; ++b)
      resistance_[3 + a][3 + b] += (size_[3][3] + size_[4][4] + size_[5][5]) * axis[a] * axis[b];
}

void Restraint::add(const BoundaryCondition &condition, const SurfacePoint &point, int dim) {
  touch(point.x, point.area);
  for (int i = 0; i < dim; ++i) {
    if (condition.displacement[i])
      hold(point.x, unit_vector(i), point.area);
    if (condition.spring && (*condition.spring)[1] > 0)
      hold(point.x, unit_vector(i) - point.normal[i] * point.normal, point.area);
  }
  if (condition.normal_displacement || (condition.spring && (*condition.spring)[0] > 0))
    hold(point.x, point.normal, point.area);
}

void Restraint::merge(const Restraint &other) {
  centre_ = other.size_[0][0] > 0 ? other.centre_ : centre_;
  for (int a = 0; a < 6; ++a)
    for (int b = 0; b < 6; ++b) {
      resistance_[a][b] += other.resistance_[a][b];
      size_[a][b] += other.size_[a][b];
    }
}

void Restraint::sum_over_ranks(const Communicator &comm) {
  for (Form *form : {&resistance_, &size_})
    for (auto &row : *form) {
      std::vector<double> values(row.begin(), row.end());
      comm.sum(values);
      std::copy(values.begin(), values.end(), row.begin());
    }
}

std::vector<RigidMotion> Restraint::free_among(const std::vector<RigidMotion> &motions, double slip) const {
  if (motions.empty() || size_[0][0] == 0)
    return motions;
  Eigen::MatrixXd basis(6, motions.size());
  for (std::size_t m = 0; m < motions.size(); ++m)
    basis.col(m) << Eigen::Vector3d(motions[m].at(centre_).data()),
        Eigen::Vector3d(motions[m].rotation.data());
  const auto reduced = [&](const Form &form) -> Eigen::MatrixXd {
    Eigen::MatrixXd matrix(6, 6);
    for (int a = 0; a < 6; ++a)
      matrix.col(a) = Eigen::VectorXd::Map(form[a].data(), 6);
    return basis.transpose() * matrix * basis;
  };
  const Eigen::MatrixXd resistance = reduced(resistance_);
  Eigen::MatrixXd size = reduced(size_);
  size.diagonal() *= 1 + 1e-12; // for a surface that is a line
  const Eigen::GeneralizedSelfAdjointEigenSolver<Eigen::MatrixXd> solver(resistance, size);
  Eigen::MatrixXd free =
      basis * solver.eigenvectors().leftCols((solver.eigenvalues().array() < slip).count());

  // Elimination parts the rotations from the translations, and puts them along the axes where it can.
  const double radius = std::sqrt((size_[3][3] + size_[4][4] + size_[5][5]) / (2 * size_[0][0]));
  free.bottomRows(3) *= radius;
  std::vector<RigidMotion> result;
  for (Eigen::Index done = 0; done < free.cols(); ++done) {
    Eigen::Index row = 0;
    Eigen::Index column = 0;
    auto rest = free.rightCols(free.cols() - done);
    constexpr double least_rotation = 1e-2;
    const bool turns = rest.bottomRows(3).cwiseAbs().maxCoeff(&row, &column) > least_rotation * rest.norm();
    if (turns)
      row += 3;
    else
      rest.cwiseAbs().maxCoeff(&row, &column);
    rest.col(0).swap(rest.col(column));
    rest.col(0) /= rest(row, 0);
    for (Eigen::Index other = 0; other < free.cols(); ++other)
      if (other != done)
        free.col(other) -= free(row, other) * free.col(done);
  }
  for (Eigen::Index m = free.cols() - 1; m >= 0; --m) {
    const double length = free.col(m).norm();
    const Point rotation = 1 / radius * tidied({free(3, m), free(4, m), free(5, m)}, length);
    const Point translation = tidied({free(0, m), free(1, m), free(2, m)}, length);
    const double scale = 1 / (rotation == Point{} ? norm(translation) : norm(rotation));
    result.push_back({scale * (translation - cross(rotation, centre_)), scale * rotation});
  }
  return result;
}

std::vector<RigidMotion> rigid_motions(const Problem &problem) {
  if (problem.axisymmetric)
    return {{unit_vector(1), {}}};
  std::vector<RigidMotion> motions;
  motions.reserve(6);
  for (int i = 0; i < problem.dim; ++i)
    motions.push_back({unit_vector(i), {}});
  for (int i = problem.dim == 2 ? 2 : 0; i < 3; ++i)
    motions.push_back({{}, unit_vector(i)});
  return motions;
}

std::string describe(const std::vector<RigidMotion> &motions) {
  const auto name = [](const Point &direction) {
    for (int c = 0; c < 3; ++c)
      if (direction[(c + 1) % 3] == 0 && direction[(c + 2) % 3] == 0)
        return std::string(1, "xyz"[c]);
    return "the axis " + describe(direction, 3);
  };
  std::string text;
  for (const RigidMotion &motion : motions)
    text += (text.empty() ? "" : ", ") + (motion.rotation == Point{}
                                              ? "translation along " + name(motion.translation)
                                              : "rotation about " + name(motion.rotation));
  return text;
}

} // namespace isochor
