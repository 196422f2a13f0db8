#include "isochor/analysis/boundary_loads.h"

#include <Eigen/Cholesky>
#include <Eigen/QR>

namespace isochor {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

/// The plates may miss their loads by this fraction of all forces on them. A few more solves correct a larger
/// miss.
constexpr double load_tolerance = 1e-5;
constexpr int most_corrections = 3;

/// The loads of a free body may be out of balance by this fraction, as in FreeMotions.
constexpr double allowed_plate_imbalance = 1e-3;

/// This is a component of the motion of a plate: 0 to 2 for the translations, and 3 to 5 for the rotations.
struct Freedom {
  int condition = 0;
  int component = 0;
};

double component_of(const Point &linear, const Point &angular, int component) {
  return component < 3 ? linear[component] : angular[component - 3];
}

/// Returns a problem with the same supports and no load at all.
Problem unloaded(Problem problem) {
  problem = without_inner_loads(std::move(problem));
  problem.body_force = {};
  problem.gravity = {};
  for (BoundaryCondition &condition : problem.boundary_conditions) {
    condition.traction = {};
    condition.pressure = {};
    for (std::optional<ScalarField> &value : condition.displacement)
      value = value ? std::optional(ScalarField()) : std::nullopt;
    if (condition.normal_displacement)
      condition.normal_displacement.emplace();
    if (condition.rigid)
      condition.rigid->fill(0.0);
  }
  return problem;
}

/// Returns the rigid motions of the whole body that neither its other supports nor the prescribed components
/// of its plates stop. Each face counts with points around its centre, so that a single one holds rotations
/// too.
std::vector<RigidMotion> loose_motions(const Problem &problem, const DiscreteBody &body) {
  std::vector<RigidMotion> motions = rigid_motions(problem);
  for (int c = 0; c < static_cast<int>(problem.boundary_conditions.size()); ++c) {
    const BoundaryCondition &condition = problem.boundary_conditions[c];
    Restraint restraint(box_centre(problem));
    double area = 0;
    for (const SurfacePoint &point : body.surface(c))
      for (int k = 0; k < 2 * problem.dim; ++k) {
        const double step =
            problem.order > 1 ? 0 : std::pow(point.area, 1.0 / (problem.dim - 1)) / (k % 2 == 0 ? 4 : -4);
        const Point x = point.x + step * (unit_vector(k / 2) - point.normal[k / 2] * point.normal);
        area += point.area;
        if (condition.rigid)
          restraint.touch(x, point.area);
        else
          restraint.add(condition, {c, x, point.normal, point.area}, problem.dim);
      }
    for (int k = 0; k < 6 && condition.rigid; ++k)
      if ((*condition.rigid)[k] && k < 3)
        restraint.hold(condition.moment_centre, unit_vector(k), area);
      else if ((*condition.rigid)[k])
        restraint.hold_rotation(unit_vector(k - 3));
    restraint.sum_over_ranks(body.comm());
    if (condition.rigid && body.comm().sum(area) == 0)
      throw InputError(condition.origin,
                       "no face is left for this rigid boundary, since later conditions replace it, "
                       "or its faces lie on the axis or on floating islands");
    motions = restraint.free_among(motions);
  }
  return motions;
}

class Plates {
public:
  /// Lists the free components, and the prescribed ones that Output/Stiffness needs too.
  Plates(Run &run, Problem problem)
      : run_(run), problem_(std::move(problem)), diameter_(box_diameter(problem_)) {
    const std::optional<int> &shown = run.input().output.stiffness;
    for (const bool is_free : {true, false})
      for (int c = 0; c < static_cast<int>(problem_.boundary_conditions.size()); ++c)
        for (const int k : motion_components(problem_))
          if (const auto &rigid = problem_.boundary_conditions[c].rigid;
              rigid && (is_free ? !(*rigid)[k] : (*rigid)[k] && c == shown)) {
            freedoms_.push_back({c, k});
            free_count_ += is_free ? 1 : 0;
          }
  }

  /// Returns the problem of the last solve, which has the motion of the plates.
  Problem solve() {
    const MatrixXd loose = find_loose_motions();
    VectorXd motion = VectorXd::Zero(free_count_);
    Problem moved = with_motion(problem_, motion);
    solve_with_stiffness(moved);
    for (int correction = 0; free_count_ > 0 && run_.result().solver.converged; ++correction) {
      const auto [missing, size] = missing_loads(moved, loose);
      if (missing.norm() <= load_tolerance * size)
        break;
      if (correction > most_corrections) {
        run_.log().warn("the rigid boundaries miss their Force and Moment by " +
                        describe(missing.norm() / size, 2) + " of the loads; set a smaller Solver/Tolerance");
        break;
      }
      motion += solve_free(stiffness_.topLeftCorner(free_count_, free_count_), loose, missing);
      moved = with_motion(problem_, motion);
      run_.log().info("With the motion of the rigid boundaries found");
      run_.solve({"", moved, true});
    }
    return moved;
  }

  /// Returns the stiffness of one plate while the free components of the other plates are left to move.
  VoigtMatrix stiffness_of(int condition) const {
    std::vector<Eigen::Index> own;
    std::vector<Eigen::Index> others;
    for (Eigen::Index n = 0; n < stiffness_.rows(); ++n)
      (freedoms_[n].condition == condition ? own : others).push_back(n);
    const auto block = [&](const std::vector<Eigen::Index> &rows, const std::vector<Eigen::Index> &columns) {
      MatrixXd part(rows.size(), columns.size());
      for (std::size_t i = 0; i < rows.size(); ++i)
        for (std::size_t j = 0; j < columns.size(); ++j)
          part(i, j) = stiffness_(rows[i], columns[j]);
      return part;
    };
    MatrixXd condensed = block(own, own);
    if (!others.empty())
      condensed -= block(own, others) * block(others, others).ldlt().solve(block(others, own));

    const auto position = [&](Eigen::Index n) {
      return problem_.dim == 2 ? std::min(freedoms_[n].component, 2) : freedoms_[n].component;
    };
    const std::size_t size = problem_.dim == 2 ? 3 : 6;
    VoigtMatrix matrix(size, VoigtVector(size));
    for (std::size_t i = 0; i < own.size(); ++i)
      for (std::size_t j = 0; j < own.size(); ++j)
        matrix[position(own[i])][position(own[j])] =
            (condensed(i, j) + condensed(j, i)) / 2 * (scale(freedoms_[own[i]]) * scale(freedoms_[own[j]]));
    return matrix;
  }

private:
  /// Rotations are counted times the size of the body, and moments over it, so that all entries compare.
  double scale(const Freedom &freedom) const { return freedom.component < 3 ? 1 : diameter_; }

  /// Gives the first freedoms these `values`, and clamps the faces to their plates.
  Problem with_motion(Problem problem, const VectorXd &values) const {
    for (Eigen::Index n = 0; n < values.size(); ++n)
      (*problem.boundary_conditions[freedoms_[n].condition].rigid)[freedoms_[n].component] =
          values[n] / scale(freedoms_[n]);
    return with_plates_clamped(std::move(problem));
  }

  VectorXd reactions(const std::vector<BoundaryResult> &boundaries) const {
    VectorXd values(freedoms_.size());
    for (std::size_t n = 0; n < freedoms_.size(); ++n) {
      const BoundaryResult &boundary = boundaries[freedoms_[n].condition];
      values[n] = component_of(boundary.force, boundary.moment, freedoms_[n].component) / scale(freedoms_[n]);
    }
    return values;
  }

  /// Returns the loose motions of the body as orthonormal columns in the free components.
  MatrixXd find_loose_motions() const {
    check_plates(problem_, run_.body());
    const std::vector<RigidMotion> motions =
        problem_.free_body ? loose_motions(problem_, run_.body()) : std::vector<RigidMotion>();
    MatrixXd columns(free_count_, motions.size());
    for (std::size_t m = 0; m < motions.size(); ++m)
      for (int n = 0; n < free_count_; ++n)
        columns(n, m) =
            scale(freedoms_[n]) *
            component_of(motions[m].at(problem_.boundary_conditions[freedoms_[n].condition].moment_centre),
                         motions[m].rotation, freedoms_[n].component);
    return columns.householderQr().householderQ() * MatrixXd::Identity(free_count_, columns.cols());
  }

  /// Solves for a unit motion of each freedom, and last for the problem in which the free ones are `held`.
  void solve_with_stiffness(const Problem &held) {
    const auto count = static_cast<Eigen::Index>(freedoms_.size());
    const Problem idle = unloaded(problem_);
    std::vector<LoadCase> cases;
    for (Eigen::Index n = 0; n < count; ++n) {
      const auto [condition, component] = freedoms_[n];
      cases.push_back({problem_.boundary_conditions[condition].name + ", " + motion_name(component),
                       with_motion(idle, VectorXd::Unit(count, n)), true});
    }
    cases.push_back({"", held, true});
    MatrixXd columns(count, count);
    run_.solve_each(cases, [&](std::size_t n) {
      if (n < freedoms_.size())
        columns.col(static_cast<Eigen::Index>(n)) = reactions(run_.boundaries(cases[n].problem));
    });
    stiffness_ = (columns + columns.transpose()) / 2;
  }

  /// Returns what the free components lack in the last solve, and the size of all loads on the plates.
  std::pair<VectorXd, double> missing_loads(const Problem &moved, const MatrixXd &loose) {
    const std::vector<BoundaryResult> boundaries = run_.boundaries(moved);
    std::vector<BoundaryResult> wanted(boundaries.size());
    for (std::size_t c = 0; c < wanted.size(); ++c) {
      wanted[c].force = problem_.boundary_conditions[c].force.value_or(Point{});
      wanted[c].moment = problem_.boundary_conditions[c].moment.value_or(Point{});
    }
    VectorXd missing = (reactions(wanted) - reactions(boundaries)).head(free_count_);
    double size = missing.norm();
    for (const BoundaryResult &boundary : boundaries)
      size = std::max({size, norm(boundary.force), norm(boundary.moment) / diameter_});
    // Where the plates end up free of load, the loads that held them still are the measure.
    constexpr double share_of_first = 1e-2;
    first_size_ = first_size_.value_or(size);
    const VectorXd excess = loose * (loose.transpose() * missing);
    const bool has_loads = run_.discretization().has_force() || reactions(wanted).norm() > 0;
    if (has_loads && excess.norm() > allowed_plate_imbalance * *first_size_)
      throw InputError(problem_.free_body_origin,
                       "the loads do not balance: the rigid boundaries are left with " +
                           describe(excess.norm() / *first_size_, 2) + " of them");
    return {missing - excess, std::max(size, share_of_first * *first_size_)};
  }

  /// Returns the solution that has no part of the `loose` motions.
  VectorXd solve_free(const MatrixXd &stiffness, const MatrixXd &loose, const VectorXd &loads) const {
    constexpr double rounding = 1e-13;
    const Eigen::LDLT<MatrixXd> factors(stiffness + stiffness.trace() * loose * loose.transpose());
    if (!(factors.vectorD().minCoeff() > rounding * factors.vectorD().maxCoeff()))
      throw InputError(
          problem_.boundary_conditions[freedoms_[0].condition].origin,
          "the rigid boundaries are free to move, with some part of the body; prescribe more components "
          "of their Displacement and Rotation");
    return factors.solve(loads);
  }

  Run &run_;
  Problem problem_;
  double diameter_;
  std::vector<Freedom> freedoms_; ///< the free components, and then the others of Output/Stiffness
  int free_count_ = 0;
  MatrixXd stiffness_;
  std::optional<double> first_size_;
};

} // namespace

RigidMotion plate_motion(const BoundaryCondition &condition) {
  RigidMotion motion;
  for (int i = 0; i < 3; ++i) {
    motion.translation[i] = (*condition.rigid)[i].value_or(0);
    motion.rotation[i] = (*condition.rigid)[3 + i].value_or(0);
  }
  return motion;
}

Problem with_plates_clamped(Problem problem) {
  for (BoundaryCondition &condition : problem.boundary_conditions)
    for (int i = 0; i < problem.dim && condition.rigid; ++i)
      condition.displacement[i] =
          ScalarField([i, motion = plate_motion(condition),
                       centre = condition.moment_centre](const Point &x) { return motion.at(x - centre)[i]; },
                      condition.origin);
  return problem;
}

int count_free_components(const Problem &problem) {
  int count = 0;
  for (const BoundaryCondition &condition : problem.boundary_conditions)
    for (const int k : motion_components(problem))
      count += condition.rigid && !(*condition.rigid)[k] ? 1 : 0;
  return count;
}

void check_plates(const Problem &problem, const DiscreteBody &body) {
  const auto plate =
      std::find_if(problem.boundary_conditions.begin(), problem.boundary_conditions.end(),
                   [](const BoundaryCondition &condition) { return condition.rigid.has_value(); });
  if (plate == problem.boundary_conditions.end())
    return;
  if (const std::vector<RigidMotion> motions = loose_motions(problem, body);
      !motions.empty() && !problem.free_body)
    throw InputError(plate->origin,
                     "the body is free to move with its rigid boundaries: nothing stops " +
                         describe(motions) +
                         ". Prescribe a Displacement or a Rotation that holds it. If its loads balance, "
                         "set Loads/Free body = true.");
}

MovedPlates solve_with_plates(Run &run, Problem problem) {
  Plates plates(run, std::move(problem));
  MovedPlates moved{plates.solve(), {}};
  if (const std::optional<int> &shown = run.input().output.stiffness)
    moved.stiffness = plates.stiffness_of(*shown);
  return moved;
}

} // namespace isochor
