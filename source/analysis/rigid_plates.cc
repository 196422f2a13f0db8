#include "isochor/analysis/boundary_loads.h"

#include "isochor/scheme/confined_fragments.h"

#include <Eigen/Cholesky>
#include <Eigen/QR>

namespace isochor {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

/// The plates may miss their loads by this fraction of all forces on them, and their places by this fraction
/// of the largest displacement. A few more solves correct a larger miss.
constexpr double load_tolerance = 1e-5;
constexpr double motion_tolerance = 1e-4;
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
  problem.exact.reset();
  for (BoundaryCondition &condition : problem.boundary_conditions) {
    condition.force = condition.moment = {};
    condition.traction = {};
    condition.pressure = {};
    for (std::optional<ScalarField> &value : condition.displacement)
      value = value ? std::optional(ScalarField()) : std::nullopt;
    if (condition.normal_displacement)
      condition.normal_displacement.emplace();
    for (std::size_t k = 0; condition.rigid && k < condition.rigid->size(); ++k)
      if (std::optional<double> &value = (*condition.rigid)[k])
        value = 0;
  }
  return problem;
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
    find_basis();
  }

  /// Returns the problem of the last solve, which has the motion of the plates.
  Problem solve() {
    loose_ = find_loose_motions();
    motion_.setZero(free_count_);
    if (free_count_ > 0 && run_.body().materials().penalty > 0 && !run_.input().output.stiffness)
      return solve_in_passes();
    problem_.has_piston = free_count_ > 0;
    Problem moved = with_motion(problem_, motion_);
    std::vector<LoadCase> cases = unit_motions();
    cases.push_back({"", moved, true});
    run_.solve_each(cases, [&](std::size_t n) { take_stiffness(cases, n); });
    if (problem_.has_piston && !has_piston()) {
      problem_.has_piston = moved.has_piston = false;
      if (run_.body().materials().has_incompressible())
        run_.solve({"", moved, true});
    }
    for (int correction = 0; free_count_ > 0 && run_.result().solver.converged; ++correction) {
      const MatrixXd compliance = relative_compliance();
      const auto [missing, size] = sure_missing_loads(moved, compliance);
      const bool is_loaded = missing.norm() <= load_tolerance * size;
      const double misplaced = (compliance * missing).norm();
      if (is_loaded && misplaced <= motion_tolerance)
        break;
      if (correction > most_corrections) {
        if (is_loaded)
          run_.log().warn("the motion of the rigid boundaries is uncertain by " + describe(misplaced, 2) +
                          " of the largest displacement; set a smaller Solver/Tolerance");
        else
          warn_of_miss(missing.norm() / size);
        break;
      }
      moved = move_by(missing);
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
    MatrixXd to_basis = MatrixXd::Identity(condensed.rows(), condensed.rows());
    for (std::size_t i = 0; i < own.size(); ++i)
      for (std::size_t j = 0; j < own.size(); ++j)
        to_basis(i, j) -= shifts_(own[i], own[j]);
    condensed = to_basis.transpose() * condensed * to_basis;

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

  /// Solves for the unit motions of a problem without loads.
  static PlateUnknowns as_unknowns(const std::shared_ptr<Plates> &plates) {
    Plates &self = *plates;
    const int count = self.free_count_;
    self.freedoms_.resize(count);
    self.shifts_.conservativeResize(count, count);
    self.loose_ = self.find_loose_motions();
    self.problem_.has_piston = count > 0;
    PlateUnknowns unknowns;
    if (const std::vector<LoadCase> cases = self.unit_motions(); count > 0)
      self.run_.solve_each(cases, [&](std::size_t n) {
        self.take_stiffness(cases, n);
        unknowns.displacements.push_back(self.run_.discretization().displacement());
      });
    self.problem_.has_piston = count > 0 && self.has_piston();
    unknowns.compliance =
        count > 0 ? self.solve_free(self.stiffness_, MatrixXd::Identity(count, count)) : MatrixXd();
    unknowns.components = MatrixXd::Identity(count, count) + self.shifts_;
    unknowns.mass.setZero(count, count);
    for (int n = 0; n < count; ++n) {
      const auto [condition, k] = self.freedoms_[n];
      const BoundaryCondition &plate = self.problem_.boundary_conditions[condition];
      unknowns.components.row(n) /= self.scale(self.freedoms_[n]);
      for (int m = 0; m < count; ++m)
        if (const int l = self.freedoms_[m].component; self.freedoms_[m].condition == condition)
          unknowns.mass(n, m) = std::min(k, l) >= 3 ? plate.inertia[k - 3][l - 3] : k == l ? plate.mass : 0;
    }
    unknowns.components_of = [plates](const RigidMotion &motion) { return plates->components_of(motion); };
    unknowns.moved = [plates](const VectorXd &amounts) {
      return plates->with_motion(plates->problem_, amounts);
    };
    return unknowns;
  }

private:
  /// Returns the free components of plates that follow a motion of the whole body.
  VectorXd components_of(const RigidMotion &motion) const {
    VectorXd values(free_count_);
    for (int n = 0; n < free_count_; ++n)
      values[n] = component_of(motion.at(problem_.boundary_conditions[freedoms_[n].condition].moment_centre),
                               motion.rotation, freedoms_[n].component);
    return values;
  }

  /// Under its penalty, incompressible material gives way even to a piston. So the stiffness is that with the
  /// penalty, and each pass moves the plates anew.
  Problem solve_in_passes() {
    Problem moved = with_motion(problem_, motion_);
    double penalty = 0;
    run_.solve("", [&](const SubcellPressures &multipliers, const std::optional<SolveScales> &resumed) {
      if (penalty != run_.body().materials().penalty) {
        penalty = run_.body().materials().penalty;
        const std::vector<LoadCase> cases = unit_motions();
        for (std::size_t n = 0; n < cases.size(); ++n) {
          run_.log().info("Load case " + cases[n].name);
          run_.record(cases[n].name, run_.solve_once(cases[n].problem));
          take_stiffness(cases, n);
        }
      }
      SolverReport held = run_.solve_once(moved, {multipliers}, resumed);
      if (!held.converged)
        return held;
      moved = move_by(missing_loads(moved).first);
      return run_.solve_once(moved, {multipliers}, held.scales);
    });
    if (const auto [missing, size] = missing_loads(moved);
        run_.result().solver.converged && missing.norm() > most_corrections * load_tolerance * size)
      warn_of_miss(missing.norm() / size);
    return moved;
  }

  /// Returns the problem in which the plates have moved on, so as to bear the `missing` loads too.
  Problem move_by(const VectorXd &missing) {
    motion_ += solve_free(stiffness_.topLeftCorner(free_count_, free_count_), missing);
    run_.log().info("With the motion of the rigid boundaries found");
    return with_motion(problem_, motion_);
  }

  void warn_of_miss(double share) const {
    run_.log().warn("the rigid boundaries miss their Force and Moment by " + describe(share, 2) +
                    " of the loads; set a smaller Solver/Tolerance");
  }

  /// Rotations are counted times the size of the body, and moments over it, so that all entries compare.
  double scale(const Freedom &freedom) const { return freedom.component < 3 ? 1 : diameter_; }

  /// A rotation about a centre far from the faces is nearly a translation, and the two could not be told
  /// apart. So each unit rotation comes with those translations of its plate that keep the middle of the
  /// faces at rest.
  void find_basis() {
    const auto count = static_cast<Eigen::Index>(freedoms_.size());
    shifts_.setZero(count, count);
    for (Eigen::Index n = 0; n < count; ++n) {
      const auto [condition, component] = freedoms_[n];
      if (component < 3)
        continue;
      const Point shift = cross(lever_of(condition), unit_vector(component - 3));
      for (Eigen::Index m = 0; m < (n < free_count_ ? free_count_ : count); ++m)
        if (freedoms_[m].condition == condition && freedoms_[m].component < 3)
          shifts_(m, n) = shift[freedoms_[m].component] / diameter_;
    }
  }

  /// Returns the way from the centre of a condition to the middle of its faces.
  Point lever_of(int condition) const {
    Point sum{};
    double area = 0;
    for (const SurfacePoint &point : run_.body().surface(condition)) {
      sum += point.area * (point.x - problem_.boundary_conditions[condition].moment_centre);
      area += point.area;
    }
    run_.comm().sum({&sum});
    area = run_.comm().sum(area);
    return area > 0 ? 1 / area * sum : sum;
  }

  /// Returns whether a free component presses on a fragment that cannot change its volume, which shows in its
  /// stiffness.
  bool has_piston() const {
    const double least = std::sqrt(huge_lame_ratio) * run_.body().materials().largest_mu *
                         std::pow(diameter_, problem_.axisymmetric ? 1 : problem_.dim - 2);
    return stiffness_.diagonal().head(free_count_).maxCoeff() > least;
  }

  /// Gives the first freedoms these `amounts`, and clamps the faces to their plates.
  Problem with_motion(Problem problem, const VectorXd &amounts) const {
    const VectorXd values = amounts + shifts_.topLeftCorner(amounts.size(), amounts.size()) * amounts;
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
    return values + shifts_.transpose() * values;
  }

  /// Returns the loose motions of the body as orthonormal columns in the free components.
  MatrixXd find_loose_motions() const {
    check_plates(problem_, run_.body());
    const std::vector<RigidMotion> motions =
        problem_.free_body ? loose_motions(problem_, run_.body()) : std::vector<RigidMotion>();
    MatrixXd columns(free_count_, motions.size());
    for (Eigen::Index m = 0; m < columns.cols(); ++m)
      columns.col(m) = components_of(motions[m]);
    for (int n = 0; n < free_count_; ++n)
      columns.row(n) *= scale(freedoms_[n]);
    columns -= shifts_.topLeftCorner(free_count_, free_count_) * columns;
    return columns.householderQr().householderQ() * MatrixXd::Identity(free_count_, columns.cols());
  }

  /// Returns a load case for the unit motion of each freedom.
  std::vector<LoadCase> unit_motions() const {
    const auto count = static_cast<Eigen::Index>(freedoms_.size());
    const Problem idle = unloaded(problem_);
    std::vector<LoadCase> cases;
    for (Eigen::Index n = 0; n < count; ++n) {
      const auto [condition, component] = freedoms_[n];
      cases.push_back({problem_.boundary_conditions[condition].name + ", " + motion_name(component),
                       with_motion(idle, VectorXd::Unit(count, n)), true});
    }
    return cases;
  }

  /// Follows the solve of each of the `cases`, which begin with the unit_motions().
  void take_stiffness(const std::vector<LoadCase> &cases, std::size_t n) {
    const auto count = static_cast<Eigen::Index>(freedoms_.size());
    if (n >= freedoms_.size())
      return;
    stiffness_.conservativeResize(count, count);
    stiffness_.col(static_cast<Eigen::Index>(n)) = reactions(run_.boundaries(cases[n].problem));
    if (n + 1 == freedoms_.size())
      stiffness_ = ((stiffness_ + stiffness_.transpose()) / 2).eval();
  }

  /// Returns what the free components lack in the last solve, and the size of all loads on the plates.
  std::pair<VectorXd, double> missing_loads(const Problem &moved) {
    const std::vector<BoundaryResult> boundaries = run_.boundaries(moved);
    std::vector<BoundaryResult> wanted(boundaries.size());
    for (std::size_t c = 0; c < wanted.size(); ++c) {
      wanted[c].force = problem_.boundary_conditions[c].force.value_or(Point{});
      wanted[c].moment = problem_.boundary_conditions[c].moment.value_or(Point{});
    }
    VectorXd missing = (reactions(wanted) - reactions(boundaries)).head(free_count_);
    double size = missing.norm();
    for (int c = 0; c < static_cast<int>(boundaries.size()); ++c)
      size = std::max({size, norm(boundaries[c].force),
                       norm(boundaries[c].moment - cross(lever_of(c), boundaries[c].force)) / diameter_});
    // Where the plates end up free of load, the loads that held them still are the measure.
    constexpr double share_of_first = 1e-2;
    first_size_ = first_size_.value_or(size);
    const VectorXd excess = loose_ * (loose_.transpose() * missing);
    const bool has_loads = run_.discretization().has_force() || reactions(wanted).norm() > 0;
    if (has_loads && excess.norm() > allowed_plate_imbalance * *first_size_)
      throw InputError(problem_.free_body_origin,
                       "the loads do not balance: the rigid boundaries are left with " +
                           describe(excess.norm() / *first_size_, 2) + " of them");
    return {missing - excess, std::max(size, share_of_first * *first_size_)};
  }

  /// Works like missing_loads(), but first lets the solve go on if the error of its forces could misplace the
  /// plates. Across a slender body, a force moves them far even if it is small beside the one along it.
  std::pair<VectorXd, double> sure_missing_loads(const Problem &moved, const MatrixXd &compliance) {
    constexpr double slack_of_bound = 10;
    std::pair<VectorXd, double> loads = missing_loads(moved);
    bool has_gone_on = false;
    run_.solve_on([&](const SolverReport &report) {
      if (report.stress_error.value_or(0) * loads.second * compliance.norm() <=
          slack_of_bound * motion_tolerance)
        return false;
      run_.log().info("The motion of the rigid boundaries is uncertain, so the solve goes on");
      return has_gone_on = true;
    });
    return has_gone_on ? missing_loads(moved) : loads;
  }

  /// Returns the motions under unit loads, over the largest displacement of the last solve. They are zero if
  /// the stiffness is singular.
  MatrixXd relative_compliance() {
    double largest = 0;
    for (const double value : run_.discretization().displacement())
      largest = std::max(largest, std::abs(value));
    largest = run_.comm().max(largest);
    const std::optional<MatrixXd> motions = response(stiffness_.topLeftCorner(free_count_, free_count_),
                                                     MatrixXd::Identity(free_count_, free_count_));
    return motions && largest > 0 ? MatrixXd(*motions / largest) : MatrixXd::Zero(free_count_, free_count_);
  }

  /// Returns the solution that has no part of the loose motions, unless the stiffness is singular.
  std::optional<MatrixXd> response(const MatrixXd &stiffness, const MatrixXd &loads) const {
    constexpr double rounding = 1e-13;
    if (loose_.cols() == free_count_)
      return MatrixXd::Zero(loads.rows(), loads.cols());
    const Eigen::LDLT<MatrixXd> factors(stiffness + stiffness.trace() * loose_ * loose_.transpose());
    if (!(factors.vectorD().minCoeff() > rounding * factors.vectorD().maxCoeff()))
      return std::nullopt;
    return factors.solve(loads);
  }

  MatrixXd solve_free(const MatrixXd &stiffness, const MatrixXd &loads) const {
    const std::optional<MatrixXd> motion = response(stiffness, loads);
    if (!motion)
      throw InputError(
          problem_.boundary_conditions[freedoms_[0].condition].origin,
          "the rigid boundaries are free to move, with some part of the body; prescribe more components "
          "of their Displacement and Rotation");
    return *motion;
  }

  Run &run_;
  Problem problem_;
  double diameter_;
  std::vector<Freedom> freedoms_; ///< the free components, and then the others of Output/Stiffness
  int free_count_ = 0;
  MatrixXd shifts_;    ///< column n has the translations that come with a unit of freedom n
  MatrixXd stiffness_; ///< among those unit motions
  MatrixXd loose_;     ///< see find_loose_motions()
  VectorXd motion_;    ///< the amounts of the free components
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
  for (int c = 0; c < static_cast<int>(problem.boundary_conditions.size()); ++c)
    if (const BoundaryCondition &overlap = problem.boundary_conditions[c];
        !overlap.terms.empty() && problem.boundary_conditions[overlap.terms[0]].rigid &&
        body.comm().any(!body.surface(c).empty()))
      throw InputError(overlap.origin, "no load can be added on the faces of the rigid boundary \"" +
                                           problem.boundary_conditions[overlap.terms[0]].name +
                                           "\"; include it in that one's Force and Moment");
  if (const std::vector<RigidMotion> motions = loose_motions(problem, body);
      !motions.empty() && !problem.free_body)
    throw InputError(plate->origin,
                     "the body is free to move with its rigid boundaries: nothing stops " +
                         describe(motions) +
                         ". Prescribe a Displacement or a Rotation that holds it. If its loads balance, "
                         "set Loads/Free body = true.");
}

PlateUnknowns find_plate_unknowns(Run &run) {
  return Plates::as_unknowns(std::make_shared<Plates>(run, unloaded(run.input().problem)));
}

MovedPlates solve_with_plates(Run &run, Problem problem) {
  Plates plates(run, std::move(problem));
  MovedPlates moved{plates.solve(), {}};
  if (const std::optional<int> &shown = run.input().output.stiffness)
    moved.stiffness = plates.stiffness_of(*shown);
  return moved;
}

} // namespace isochor
