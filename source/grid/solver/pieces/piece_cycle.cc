#include "isochor/grid/solver/pieces/piece_cycle.h"

#include "isochor/base/simd_dispatch.h"
#include "isochor/grid/solver/pieces/coarsest_solver.h"

#include <Eigen/Cholesky>

#include <utility>

namespace isochor::grid {

/// The cycle's condition number grows like λ/μ, and Chebyshev's iteration takes off the square of its degree.
/// What is slow then gains little from a thorough cycle, so the cycles are many and cheap. The degree is odd,
/// so that the iteration is positive whatever the largest eigenvalue.
PieceCycleParameters::PieceCycleParameters(double lame_ratio) {
  constexpr double lame_ratio_per_cycle = 12; // The degree is about the root of λ/μ over this.
  constexpr double most_cycles = 61;
  // A polynomial damps the eigenvalues down to about this over its squared degree.
  constexpr double reach = 0.7;
  const double wanted = std::sqrt(std::max(0.0, lame_ratio) / lame_ratio_per_cycle);
  const int degree = 1 + 2 * static_cast<int>(std::min(wanted, most_cycles) / 2);
  if (degree > 1) {
    cell_solve = {degree, reach / (degree * degree)};
    cell_smoother.degree = first_solve.degree = 1;
  }
}

/// An approximate inverse of the matrix of one level. It owns the levels below.
class PieceCycle::Level {
public:
  explicit Level(std::size_t size) : load(size), answer(size) {}
  virtual ~Level() = default;

  /// Finds `answer` for `load`, which it uses up.
  virtual void solve() = 0;

  /// The largest factor by which an answer is too large: a bound on the eigenvalues of solve() times the
  /// matrix.
  virtual double overshoot() const = 0;

  AlignedVector<float> load;
  AlignedVector<float> answer;
};

namespace {

using Level = PieceCycle::Level;
using Polynomial = PieceCycleParameters::Polynomial;
using Values = AlignedVector<float>;

/// Calls `step(number, keep, factor)` for each step of Chebyshev's iteration, for eigenvalues up to `upper`.
/// A step changes the solution by `keep` times the last change plus `factor` times the preconditioned
/// residual.
template <typename Step>
void chebyshev(const Polynomial &polynomial, double upper, const Step &step) {
  const double middle = upper * (1 + polynomial.lower) / 2;
  const double radius = upper * (1 - polynomial.lower) / 2;
  step(0, 0.0F, static_cast<float>(1 / middle));
  double rho = radius / middle;
  for (int number = 1; number < polynomial.degree; ++number) {
    const double next = 1 / (2 * middle / radius - rho);
    step(number, static_cast<float>(next * rho), static_cast<float>(2 * next / radius));
    rho = next;
  }
}

/// d = keep d + factor `scales` r and x += d, with ones for null `scales`. The `first` step takes x to be
/// zero.
void take_step(bool first, float keep, float factor, const Values *scales, const Values &r, Values &d,
               Values &x) {
  with_lanes([](auto lanes) { return step_scaled<lanes>; })(
      scales != nullptr ? scales->size() : r.size(), first, keep, factor,
      scales != nullptr ? scales->data() : nullptr, r.data(), d.data(), x.data());
}

/// The translation and rotation, or the force and moment, of a piece in the vector of its level.
Eigen::Map<Eigen::Matrix<float, 6, 1>> values_of(Values &values, std::size_t piece) {
  return Eigen::Map<Eigen::Matrix<float, 6, 1>>(&values[piece_width * piece]);
}

class CoarsestLevel final : public Level {
public:
  CoarsestLevel(const CellSet &pieces, CoarsestSolver solver)
      : Level(std::size_t{piece_width} * pieces.size()), solver_(std::move(solver)) {}

  void solve() override { solver_.solve(load, answer); }
  double overshoot() const override { return 1; }

private:
  CoarsestSolver solver_;
};

/// A level with a smoother and a coarser level. It solves by one cycle, or by Chebyshev's iteration with the
/// cycle as its preconditioner.
class SmoothedLevel : public Level {
public:
  SmoothedLevel(std::size_t size, const Polynomial &iteration, std::unique_ptr<Level> next)
      : Level(size), next_(std::move(next)), change_(size), iteration_(iteration) {
    if (iteration.degree > 1)
      residual_ = solution_ = step_ = load;
  }

  void solve() final {
    if (iteration_.degree == 1) {
      cycle(load, answer);
      return;
    }
    // The smoother does not overshoot, so the cycle does so no more than the next level, but for rounding.
    constexpr double margin = 1.03;
    chebyshev(iteration_, margin * next_->overshoot(), [&](int number, float keep, float factor) {
      if (number > 0)
        subtract(step_, load);
      residual_ = load;
      cycle(residual_, solution_);
      take_step(number == 0, keep, factor, nullptr, solution_, step_, answer);
    });
  }

  double overshoot() const final {
    if (iteration_.degree == 1)
      return next_->overshoot();
    const double edge = (1 + iteration_.lower) / (1 - iteration_.lower);
    return 1 + 1 / std::cosh(iteration_.degree * std::acosh(edge));
  }

protected:
  std::unique_ptr<Level> next_;
  Values change_; ///< the last change of the solution within a cycle

private:
  /// y -= A x
  virtual void subtract(Values &x, Values &y) const = 0;

  /// Smooths, corrects from the next level and smooths again, from a zero start. It uses up the residual.
  virtual void cycle(Values &residual, Values &solution) = 0;

  Polynomial iteration_;
  Values residual_;
  Values solution_;
  Values step_;
};

/// Its smoother is a sweep of Gauss and Seidel.
class PieceLevel final : public SmoothedLevel {
public:
  /// Each owned piece has one of `parents` in `next`. The smoother adds the fraction `inertia` of the pieces'
  /// inertia to the diagonal.
  PieceLevel(const SolidCells &cells, PieceMatrix matrix, const Polynomial &iteration, double inertia,
             std::vector<unsigned int> parents, std::unique_ptr<Level> next)
      : SmoothedLevel(std::size_t{piece_width} * matrix.pieces.size(), iteration, std::move(next)),
        matrix_(std::move(matrix)), halo_(cells.mesh().comm(), matrix_.pieces, piece_width),
        inverses_(matrix_.pieces.owned), parents_(std::move(parents)) {
    for (unsigned int p = 0; p < matrix_.pieces.owned; ++p) {
      const Point arm = cells.arms().to_child(matrix_.blocks[p], matrix_.block_size);
      arms_.emplace_back(Eigen::Vector3d(arm.data()).cast<float>());
      PieceBlock block = (1 + remote_share(p)) * matrix_.values[matrix_.diagonals[p]];
      block.diagonal() += matrix_.inertia(p, inertia);
      const PieceBlock inverse = block.llt().solve(PieceBlock::Identity());
      inverses_.set(p, (inverse + inverse.transpose()) / 2);
    }
  }

private:
  /// The part of the couplings of a piece that is with other ranks. Those sweep at the same time, so the
  /// piece must move that much less.
  double remote_share(unsigned int piece) const {
    double all = std::numeric_limits<double>::min();
    double remote = 0;
    for (std::size_t b = matrix_.starts[piece]; b < matrix_.starts[piece + 1]; ++b) {
      const double size = matrix_.columns[b] == piece ? 0 : matrix_.values[b].topLeftCorner<3, 3>().norm();
      all += size;
      remote += matrix_.columns[b] < matrix_.pieces.owned ? 0 : size;
    }
    return remote / all;
  }

  void sweep(const std::size_t *begins, const std::size_t *ends, Sweep order, const float *inverses,
             Values &r, Values &x) const {
    with_lanes([](auto lanes) { return sweep_blocks<lanes>; })(
        {matrix_.pieces.owned, begins, ends, matrix_.columns.data(), matrix_.values.data()}, order, inverses,
        r.data(), x.data());
  }

  void subtract(Values &x, Values &y) const override {
    halo_.update(x.data());
    sweep(matrix_.starts.data(), matrix_.starts.data() + 1, Sweep::forward, nullptr, y, x);
  }

  /// The first sweep starts from zero, so it and its residual each read half of the matrix.
  void cycle(Values &residual, Values &solution) override {
    const std::size_t *starts = matrix_.starts.data();
    std::fill(solution.begin(), solution.end(), 0.0F);
    sweep(starts, matrix_.diagonals.data(), Sweep::forward, inverses_.data(), residual, solution);
    halo_.update(solution.data());
    sweep(matrix_.diagonals.data(), starts + 1, Sweep::forward, nullptr, residual, solution);
    correct(residual, change_);
    halo_.update(change_.data());
    sweep(starts, starts + 1, Sweep::backward, inverses_.data(), residual, change_);
    std::transform(solution.begin(), solution.end(), change_.begin(), solution.begin(), std::plus());
  }

  /// d = P B Pᵀ r
  void correct(Values &r, Values &d) {
    std::fill(next_->load.begin(), next_->load.end(), 0.0F);
    for (std::size_t p = 0; p < parents_.size(); ++p) {
      Eigen::Matrix<float, 6, 1> resultant = values_of(r, p);
      move_load(arms_[p], resultant);
      values_of(next_->load, parents_[p]) += resultant;
    }
    next_->solve();
    std::fill(d.begin(), d.end(), 0.0F);
    for (std::size_t p = 0; p < parents_.size(); ++p) {
      values_of(d, p) = values_of(next_->answer, parents_[p]);
      move_motion(arms_[p], values_of(d, p));
    }
  }

  PieceMatrix matrix_;
  Halo halo_;
  BlockArray inverses_;
  std::vector<unsigned int> parents_;
  std::vector<Eigen::Vector3f> arms_; ///< to each owned piece from its parent
};

/// Its smoother is Chebyshev's iteration with a `diagonal` that bounds the matrix.
class CellLevel final : public SmoothedLevel {
public:
  CellLevel(const SolidCells &cells, const SolidOperator &op, Values diagonal,
            const PieceCycleParameters &parameters, std::unique_ptr<Level> next)
      : SmoothedLevel(cells.values(), parameters.cell_solve, std::move(next)),
        smoother_(parameters.cell_smoother), cells_(cells), op_(op), scales_(std::move(diagonal)) {
    for (float &scale : scales_)
      scale = scale > std::numeric_limits<float>::min() ? 1 / scale : 0;
  }

private:
  void subtract(Values &x, Values &y) const override {
    cells_.update_ghosts(x);
    op_.add(-1.0F, x, y);
  }

  void cycle(Values &residual, Values &solution) override {
    smooth(true, residual, solution);
    subtract(change_, residual);
    correct(residual, change_, solution);
    subtract(change_, residual);
    smooth(false, residual, solution);
  }

  /// Leaves the last change out of the residual.
  void smooth(bool from_zero, Values &residual, Values &solution) {
    chebyshev(smoother_, 1, [&](int number, float keep, float factor) {
      if (number > 0)
        subtract(change_, residual);
      take_step(from_zero && number == 0, keep, factor, &scales_, residual, change_, solution);
    });
  }

  /// d = P B Pᵀ r and x += d
  void correct(const Values &r, Values &d, Values &x) {
    with_lanes([&](auto lanes) {
      sum_on_pieces<lanes>(cells_.piece_cells(), r.data(), next_->load.data());
      next_->solve();
      move_with_pieces<lanes>(cells_.piece_cells(), next_->answer.data(), d.data(), x.data());
    });
  }

  Polynomial smoother_;
  const SolidCells &cells_;
  const SolidOperator &op_;
  Values scales_;
};

/// The level of `matrix` with all those below it. It appends their numbers of pieces to `sizes`. Collective.
std::unique_ptr<Level> make_levels(const SolidCells &cells, PieceMatrix matrix, const Polynomial &iteration,
                                   const PieceCycleParameters &parameters, std::vector<CellNumber> &sizes) {
  const Communicator &comm = cells.mesh().comm();
  sizes.push_back(matrix.pieces.total);

  // Once a block holds the whole box, the level is the coarsest whatever its factors cost.
  const Index &counts = cells.mesh().cells().upper;
  const bool is_last = matrix.block_size >= *std::max_element(counts.begin(), counts.end());
  const double affordable = std::max(parameters.least_factor_products,
                                     parameters.factor_products_per_cell * cells.set().total / comm.size());
  if (std::optional<CoarsestSolver> solver =
          CoarsestSolver::make(comm, matrix, is_last ? HUGE_VAL : affordable))
    return std::make_unique<CoarsestLevel>(matrix.pieces, std::move(*solver));

  std::vector<unsigned int> parents;
  PieceMatrix coarse = coarsen(comm, matrix, cells.arms(), parents);
  matrix.joints = BlockArray();
  const bool shrinks = parameters.least_shrinkage * coarse.pieces.total <= matrix.pieces.total;
  const Polynomial one_cycle{1, 0};
  std::unique_ptr<Level> next =
      make_levels(cells, std::move(coarse), shrinks ? parameters.deeper_solve : one_cycle, parameters, sizes);
  return std::make_unique<PieceLevel>(cells, std::move(matrix), iteration, parameters.smoother_inertia,
                                      std::move(parents), std::move(next));
}

} // namespace

PieceCycle::PieceCycle(const RegionTable &regions, const SolidCells &cells, const SolidOperator &op,
                       const PieceCycleParameters &parameters)
    : cells_(cells) {
  Values diagonal = op.diagonal_bound();
  std::unique_ptr<Level> first = make_levels(cells, first_piece_matrix(regions, cells, op.unit(), diagonal),
                                             parameters.first_solve, parameters, level_sizes_);
  top_ = std::make_unique<CellLevel>(cells, op, std::move(diagonal), parameters, std::move(first));
}

PieceCycle::~PieceCycle() = default;

/// The residual is scaled to a largest entry of 1, so that single precision holds it at any stage.
void PieceCycle::apply(const AlignedVector<double> &r, AlignedVector<double> &z) const {
  const auto size = static_cast<Eigen::Index>(cells_.owned_values());
  const Eigen::Map<const Eigen::VectorXd> given(r.data(), size);
  const double largest =
      std::max(cells_.mesh().comm().max(given.lpNorm<Eigen::Infinity>()), std::numeric_limits<double>::min());
  Eigen::Map<Eigen::VectorXf>(top_->load.data(), size) = (1 / largest * given).cast<float>();
  top_->solve();
  Eigen::Map<Eigen::VectorXd>(z.data(), size) =
      largest * Eigen::Map<const Eigen::VectorXf>(top_->answer.data(), size).cast<double>();
}

} // namespace isochor::grid
