// This file finds natural modes. They are the eigenvectors of K⁻¹ M with the largest eigenvalues 1 / ω², and
// K⁻¹ is a static solve. So it needs no more of a discretization than its mass, and works at any Poisson
// ratio.

#include "isochor/analysis/analysis.h"
#include "isochor/analysis/boundary_loads.h"
#include "isochor/base/memory.h"
#include "isochor/solver/block_lanczos.h"
#include "isochor/solver/size_limits.h"
#include "isochor/solver/stopping.h"

namespace isochor {
namespace {

/// The residual of the search is the root of Solver/Tolerance, which leaves about that tolerance in the
/// frequencies. Its solves are this much more accurate, and the check allows this much more.
constexpr double residual_margin = 10;

/// This is the body of a run without its loads. A vector has the DofValues of the body, followed on the first
/// rank by the free components of the plates.
class VibratingBody {
public:
  using Vector = BlockLanczos::Vector;

  explicit VibratingBody(Run &run)
      : run_(run), plates_(find_plate_unknowns(run)),
        in_body_(static_cast<Eigen::Index>(run.body().values_of({}).size())),
        in_plates_(run.comm().is_root() ? plates_.mass.rows() : 0) {}

  Eigen::Index size() const { return in_body_ + in_plates_; }
  double dot(const Vector &a, const Vector &b) const { return run_.comm().sum(a.dot(b)); }

  Vector values_of(const RigidMotion &motion) const {
    return joined(run_.body().values_of(motion), plates_.components_of(motion));
  }

  Vector apply_mass(const Vector &x) const {
    return joined(run_.body().apply_mass({x.begin(), x.begin() + in_body_}),
                  in_plates_ > 0 ? Vector(plates_.mass.lazyProduct(x.tail(in_plates_))) : Vector());
  }

  /// Solves for each of the `forces`. It calls `use(n, load_case, displacement)` while n counts as the last
  /// solve, and returns whether all have converged.
  bool solve(const std::vector<Vector> &forces,
             const std::function<void(std::size_t, const LoadCase &, Vector)> &use) const {
    std::vector<LoadCase> cases;
    std::vector<Vector> motions;
    for (const Vector &force : forces) {
      const Vector amounts = plate_amounts(force);
      motions.emplace_back(plates_.components.lazyProduct(amounts));
      cases.push_back({"", plates_.moved(amounts), true, {force.begin(), force.begin() + in_body_}});
    }
    run_.log().set_muted(true);
    run_.solve_each(cases, [&](std::size_t n) {
      use(n, cases[n], joined(run_.discretization().displacement(), motions[n]));
    });
    run_.log().set_muted(false);
    return run_.result().solver.converged;
  }

private:
  Vector joined(const DofValues &in_body, const Vector &in_plates) const {
    Vector x(size());
    std::copy(in_body.begin(), in_body.end(), x.begin());
    x.tail(in_plates_) = in_plates.head(in_plates_);
    return x;
  }

  /// By reciprocity, forces on the body load a held plate with the work that they do on its unit motion.
  Vector plate_amounts(const Vector &force) const {
    std::vector<double> works;
    for (const DofValues &unit : plates_.displacements)
      works.push_back(
          Vector::Map(unit.data(), in_body_).dot(force.head(in_body_)) +
          (in_plates_ > 0
               ? plates_.components.col(static_cast<Eigen::Index>(works.size())).dot(force.tail(in_plates_))
               : 0));
    run_.comm().sum(works);
    return plates_.compliance.lazyProduct(Vector::Map(works.data(), plates_.compliance.cols()));
  }

  Run &run_;
  PlateUnknowns plates_;
  Eigen::Index in_body_;
  Eigen::Index in_plates_;
};

void require_room_for_modes(const Run &run) {
  constexpr int work_vectors = 12;
  const Case &input = run.input();
  const double values = run.comm().sum(static_cast<double>(run.body().values_of({}).size()));
  const double bytes = values * sizeof(double) * (BlockLanczos::basis_size(input.modes) + work_vectors);
  require_memory(run.comm().sum(peak_memory()) + bytes, values, "ask for fewer Modes, or use fewer cells",
                 input.modes_origin, run.comm());
}

class ModeSearch {
public:
  using Vector = BlockLanczos::Vector;

  explicit ModeSearch(Run &run)
      : run_(run), input_(run.input()), body_(run), lanczos_(run.comm(), pencil(), input_.modes) {}

  void run() {
    const bool is_automatic = input_.solver.criterion == StoppingCriterion::automatic;
    const double tolerance =
        std::sqrt(is_automatic ? input_.solver.tolerance.value_or(automatic_tolerance) : automatic_tolerance);
    if (is_automatic)
      run_.settings().tolerance = tolerance / residual_margin;
    const BlockLanczos::Outcome outcome = lanczos_.run(tolerance, run_.log());
    if (outcome == BlockLanczos::Outcome::too_few)
      throw InputError(input_.modes_origin, "on this mesh the body has only " +
                                                std::to_string(lanczos_.found()) +
                                                " modes with mass; ask for fewer, or use more cells");
    if (outcome == BlockLanczos::Outcome::failed) {
      fail("the search for the modes has not converged");
      return;
    }
    take_modes();
    for (const ModeResult &mode : run_.result().modes)
      if (!(mode.residual <= residual_margin * tolerance))
        fail("the mode of frequency " + describe(mode.frequency, 4) + " is left with the relative residual " +
             describe(mode.residual, 2) + "; set a smaller Solver/Tolerance");
  }

private:
  BlockLanczos::Pencil pencil() {
    BlockLanczos::Pencil pencil{body_.size(), [this](const Vector &x) { return body_.apply_mass(x); },
                                [this](std::vector<Vector> &block) { return solve(block); }};
    if (input_.problem.free_body)
      for (const RigidMotion &motion : loose_motions(input_.problem, run_.body()))
        pencil.kernel.push_back(body_.values_of(motion));
    return pencil;
  }

  /// The first forces are random, so they show whether inertia would rest on a mechanism.
  bool solve(std::vector<Vector> &block) {
    return body_.solve(std::vector<Vector>(block),
                       [&](std::size_t n, const LoadCase &load_case, Vector displacement) {
                         if (!std::exchange(has_solved_, true) && input_.problem.order == 1 &&
                             run_.body().thin_cells().count > 0)
                           check_energies(run_, load_case, run_.discretization().recover().energies());
                         block[n] = std::move(displacement);
                       });
  }

  void fail(const std::string &cause) const {
    SolverReport report = run_.result().solver;
    report.converged = false;
    report.failure = cause;
    run_.record("", report);
  }

  /// Each mode is solved once more under its own inertia. That gives its residual, a better frequency and its
  /// fields.
  void take_modes() {
    constexpr int most_at_once = 5;
    std::array<Vector, 3> shift_inertia;
    for (const int j : motion_components(input_.problem))
      if (j < 3)
        shift_inertia[j] = body_.apply_mass(body_.values_of({unit_vector(j), {}}));
    for (int first = 0; first < input_.modes; first += most_at_once) {
      std::vector<Vector> forces;
      for (int k = first; k < std::min(first + most_at_once, input_.modes); ++k)
        forces.emplace_back(body_.apply_mass(lanczos_.vector(k)) /
                            (lanczos_.value(k) * std::sqrt(input_.problem.thickness)));
      body_.solve(forces, [&](std::size_t n, const LoadCase &load_case, Vector shape) {
        const int k = first + static_cast<int>(n);
        ModeResult mode = measure(k, lanczos_.without_kernel(std::move(shape)), forces[n], shift_inertia);
        if (k + 1 == input_.modes || input_.refinement.accuracy)
          run_.estimate_error(load_case.problem);
        mode.field_file = run_.write_fields(mode_name(k));
        run_.result().modes.push_back(std::move(mode));
      });
    }
    std::stable_sort(run_.result().modes.begin(), run_.result().modes.end(),
                     [](const ModeResult &a, const ModeResult &b) { return a.frequency < b.frequency; });
  }

  /// `shape` is the displacement under `force`, the inertia of mode k.
  ModeResult measure(int k, const Vector &shape, const Vector &force,
                     const std::array<Vector, 3> &shift_inertia) const {
    const double mass = body_.dot(shape, body_.apply_mass(shape));
    const Vector miss = std::sqrt(input_.problem.thickness) * shape - lanczos_.vector(k);
    ModeResult mode{std::sqrt(body_.dot(force, shape) / mass) / (2 * M_PI),
                    {},
                    std::sqrt(body_.dot(miss, body_.apply_mass(miss)))};
    for (const int j : motion_components(input_.problem))
      if (j < 3)
        mode.effective_mass[j] = std::pow(body_.dot(shape, shift_inertia[j]), 2) / mass;
    return mode;
  }

  Run &run_;
  const Case &input_;
  VibratingBody body_;
  BlockLanczos lanczos_;
  bool has_solved_ = false;
};

class Vibration : public Analysis {
public:
  explicit Vibration(std::unique_ptr<Analysis> statics) : statics_(std::move(statics)) {}

  void check(Run &run) const override {
    statics_->check(run);
    require_room_for_modes(run);
  }

  void solve(Run &run) const override {
    statics_->solve(run);
    if (!run.result().solver.converged)
      return;
    require_room_for_modes(run);
    run.log().info("Natural modes");
    run.settings().balances = false;
    ModeSearch(run).run();
    run.settings() = run.input().solver;
  }

private:
  std::unique_ptr<Analysis> statics_;
};

} // namespace

std::unique_ptr<Analysis> with_vibration(std::unique_ptr<Analysis> statics) {
  return std::make_unique<Vibration>(std::move(statics));
}

} // namespace isochor
