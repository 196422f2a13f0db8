#include "isochor/grid/solver/pieces/piece_cycle.h"

#include "isochor/grid/solver/pieces/coarsest_solver.h"

#include <Eigen/Cholesky>

#include <numeric>
#include <random>
#include <utility>

namespace isochor::grid {
namespace {

using Polynomial = PieceCycleParameters::Polynomial;
using Values = PieceCycle::Values;

/// Calls `step(number, keep, factor)` for each step of Chebyshev's iteration. A step changes the solution by
/// `keep` times the last change plus `factor` times the preconditioned residual.
template <typename Step>
void chebyshev(const Polynomial &polynomial, const Step &step) {
  const double middle = (polynomial.upper + polynomial.lower) / 2;
  const double radius = (polynomial.upper - polynomial.lower) / 2;
  step(0, 0.0F, static_cast<float>(1 / middle));
  double rho = radius / middle;
  for (int number = 1; number < polynomial.degree; ++number) {
    const double next = 1 / (2 * middle / radius - rho);
    step(number, static_cast<float>(next * rho), static_cast<float>(2 * next / radius));
    rho = next;
  }
}

using Arm = std::array<float, 3>;

Arm narrowed(const Point &arm) {
  return {static_cast<float>(arm[0]), static_cast<float>(arm[1]), static_cast<float>(arm[2])};
}

/// Adds a force at `arm` to the force and the moment of a piece.
void add_force(const float *force, const Arm &arm, float *piece) {
  for (int a = 0; a < 3; ++a) {
    piece[a] += force[a];
    piece[3 + a] += arm[(a + 1) % 3] * force[(a + 2) % 3] - arm[(a + 2) % 3] * force[(a + 1) % 3];
  }
}

/// Adds the displacement at `arm` under the rigid motion of a piece.
void add_motion(const float *piece, const Arm &arm, float *displacement) {
  for (int a = 0; a < 3; ++a)
    displacement[a] +=
        piece[a] + piece[3 + (a + 1) % 3] * arm[(a + 2) % 3] - piece[3 + (a + 2) % 3] * arm[(a + 1) % 3];
}

} // namespace

/// A matrix with a smoother and a coarser level.
class PieceCycle::Level {
public:
  Level(std::size_t size, const Polynomial &smoother, const Polynomial &iteration)
      : load(size), answer(size), change_(size), smoother_(smoother), iteration_(iteration) {
    if (iteration.degree > 1)
      residual_ = solution_ = step_ = load;
  }
  virtual ~Level() = default;

  /// Solves approximately for `load`, which it uses up: by one cycle, or by Chebyshev's iteration with the
  /// cycle as its preconditioner.
  virtual void solve() {
    if (iteration_.degree == 1) {
      cycle(load, answer);
      return;
    }
    chebyshev(iteration_, [&](int number, float keep, float factor) {
      if (number > 0)
        subtract(step_, load);
      residual_ = load;
      cycle(residual_, solution_);
      step(number == 0, keep, factor, nullptr, solution_, step_, answer);
    });
  }

  Values load;
  Values answer;

protected:
  /// y -= A x
  virtual void subtract(Values &x, Values &y) const = 0;

  /// d = keep d + factor D⁻¹ r and x += d, for a D with A ≤ D. The `first` step takes x to be zero.
  virtual void relax(bool first, float keep, float factor, const Values &r, Values &d, Values &x) const = 0;

  /// d = P B Pᵀ r and x += d
  virtual void correct(const Values &r, Values &d, Values &x) = 0;

  /// The same as relax(), with the diagonal `scales` for D⁻¹, or with the identity if that is null.
  static void step(bool first, float keep, float factor, const Values *scales, const Values &r, Values &d,
                   Values &x) {
    with_lanes([](auto lanes) { return step_scaled<lanes>; })(
        scales != nullptr ? scales->size() : r.size(), first, keep, factor,
        scales != nullptr ? scales->data() : nullptr, r.data(), d.data(), x.data());
  }

private:
  /// Smooths, corrects from the next level and smooths again, from a zero start. It uses up the residual.
  void cycle(Values &residual, Values &solution) {
    smooth(true, residual, solution);
    subtract(change_, residual);
    correct(residual, change_, solution);
    subtract(change_, residual);
    smooth(false, residual, solution);
  }

  /// Leaves the last change out of the residual.
  void smooth(bool from_zero, Values &residual, Values &solution) {
    chebyshev(smoother_, [&](int number, float keep, float factor) {
      if (number > 0)
        subtract(change_, residual);
      relax(from_zero && number == 0, keep, factor, residual, change_, solution);
    });
  }

  Values change_;
  Values residual_;
  Values solution_;
  Values step_;
  Polynomial smoother_;
  Polynomial iteration_;
};

class PieceCycle::PieceLevel : public Level {
public:
  PieceLevel(const Communicator &comm, PieceMatrix matrix, const PieceCycleParameters &parameters,
             const Polynomial &iteration)
      : Level(std::size_t{piece_width} * matrix.pieces.size(), parameters.piece_smoother, iteration),
        parameters_(parameters), comm_(comm), matrix_(std::move(matrix)),
        halo_(comm, matrix_.pieces, piece_width) {}

  const PieceMatrix &matrix() const { return matrix_; }

  /// Makes `next` the level below, in which each owned piece has one of `parents`.
  void attach(PieceLevel &next, std::vector<unsigned int> parents, const Arms &arms) {
    next_ = &next;
    parents_ = std::move(parents);
    for (unsigned int p = 0; p < matrix_.pieces.owned; ++p)
      arms_.push_back(narrowed(arms.to_child(matrix_.blocks[p], matrix_.block_size)));
    invert_diagonal();
  }

  /// Makes this the coarsest level.
  void factor() { direct_ = make_coarsest_solver(comm_, matrix_, parameters_.coarsest_inertia); }

  void solve() override {
    if (direct_)
      solve_directly();
    else
      Level::solve();
  }

private:
  void subtract(Values &x, Values &y) const override {
    halo_.update(x.data());
    with_lanes([](auto lanes) { return multiply_blocks<lanes>; })(
        matrix_.pieces.owned, matrix_.starts.data(), matrix_.columns.data(), matrix_.values.data(), 1,
        y.data(), -1, x.data(), y.data());
  }

  void relax(bool first, float keep, float factor, const Values &r, Values &d, Values &x) const override {
    with_lanes([](auto lanes) { return multiply_blocks<lanes>; })(
        matrix_.pieces.owned, nullptr, nullptr, inverses_.data(), keep, d.data(),
        factor / largest_eigenvalue_, r.data(), d.data());
    if (first)
      x = d;
    else
      std::transform(x.begin(), x.end(), d.begin(), x.begin(), std::plus());
  }

  void correct(const Values &r, Values &d, Values &x) override {
    std::fill(next_->load.begin(), next_->load.end(), 0.0F);
    for (std::size_t p = 0; p < parents_.size(); ++p) {
      float *parent = &next_->load[std::size_t{piece_width} * parents_[p]];
      add_force(&r[piece_width * p], arms_[p], parent);
      for (int a = 3; a < 6; ++a)
        parent[a] += r[piece_width * p + a];
    }
    next_->solve();
    std::fill(d.begin(), d.end(), 0.0F);
    for (std::size_t p = 0; p < parents_.size(); ++p) {
      const float *parent = &next_->answer[std::size_t{piece_width} * parents_[p]];
      add_motion(parent, arms_[p], &d[piece_width * p]);
      std::copy_n(parent + 3, 3, &d[piece_width * p + 3]);
    }
    std::transform(x.begin(), x.end(), d.begin(), x.begin(), std::plus());
  }

  void solve_directly() {
    std::vector<double> values(std::size_t{6} * matrix_.pieces.owned);
    for (std::size_t k = 0; k < values.size(); ++k)
      values[k] = load[k / 6 * piece_width + k % 6];
    values = direct_(values);
    for (std::size_t k = 0; k < values.size(); ++k)
      answer[k / 6 * piece_width + k % 6] = static_cast<float>(values[k]);
  }

  /// The largest eigenvalue of D⁻¹ A comes from the power method, which approaches it from below.
  void invert_diagonal() {
    constexpr int power_steps = 15;
    constexpr double margin = 1.15;
    const std::size_t owned = matrix_.pieces.owned;
    inverses_.resize(piece_block_size * owned + piece_width);
    std::minstd_rand random;
    for (std::size_t p = 0; p < owned; ++p) {
      PieceBlock block = matrix_.block(matrix_.starts[p]);
      block.diagonal() += matrix_.inertia(p, parameters_.smoother_inertia);
      const PieceBlock inverse = block.llt().solve(PieceBlock::Identity());
      Eigen::Map<Eigen::Matrix<float, 6, 6>>(inverses_.data() + piece_block_size * p) =
          ((inverse + inverse.transpose()) / 2).cast<float>();
      for (int k = 0; k < 6; ++k)
        load[piece_width * p + k] =
            static_cast<float>(std::sqrt(block(k, k))) * std::uniform_real_distribution<float>(-1, 1)(random);
    }

    Values scaled(load.size());
    double energy = 0;
    double estimate = 1;
    for (int number = 0; number < power_steps; ++number) {
      relax(true, 0, 1, load, scaled, answer);
      const double previous = std::exchange(
          energy,
          comm_.sum(std::inner_product(load.data(), load.data() + piece_width * owned, scaled.data(), 0.0)));
      estimate = number > 0 && previous > 0 ? std::sqrt(energy / previous) : 1;
      std::fill(load.begin(), load.end(), 0.0F);
      subtract(scaled, load);
    }
    largest_eigenvalue_ = static_cast<float>(margin * std::max(estimate, 1.0));
  }

  const PieceCycleParameters &parameters_;
  Communicator comm_;
  PieceMatrix matrix_;
  Halo halo_;
  Values inverses_;
  float largest_eigenvalue_ = 1;
  PieceLevel *next_ = nullptr;
  std::vector<unsigned int> parents_;
  std::vector<Arm> arms_;
  VectorSolver direct_;
};

class PieceCycle::CellLevel : public Level {
public:
  CellLevel(const SolidCells &cells, const SolidOperator &op, Values diagonal,
            const PieceCycleParameters &parameters, PieceLevel &next)
      : Level(cells.values(), parameters.cell_smoother, parameters.cell_solve), cells_(cells), op_(op),
        next_(next), scales_(std::move(diagonal)), arms_(cells.mesh()) {
    for (float &scale : scales_)
      scale = scale > std::numeric_limits<float>::min() ? 1 / scale : 0;
  }

private:
  void subtract(Values &x, Values &y) const override {
    cells_.update_ghosts(x);
    op_.add(-1.0F, x, y);
  }

  void relax(bool first, float keep, float factor, const Values &r, Values &d, Values &x) const override {
    step(first, keep, factor, &scales_, r, d, x);
  }

  void correct(const Values &r, Values &d, Values &x) override {
    const PieceCells pieces{cells_.pieces(),
                            cells_.piece_starts(),
                            cells_.block_indices(),
                            cells_.places(),
                            {arms_.to_cells(0), arms_.to_cells(1), arms_.to_cells(2)}};
    with_lanes([](auto lanes) { return sum_on_pieces<lanes>; })(pieces, r.data(), next_.load.data());
    next_.solve();
    with_lanes([](auto lanes) { return move_with_pieces<lanes>; })(pieces, next_.answer.data(), d.data(),
                                                                   x.data());
  }

  const SolidCells &cells_;
  const SolidOperator &op_;
  PieceLevel &next_;
  Values scales_;
  Arms arms_;
};

PieceCycle::PieceCycle(const RegionTable &regions, const SolidCells &cells, const SolidOperator &op,
                       const PieceCycleParameters &parameters)
    : cells_(cells), parameters_(parameters) {
  const Mesh &mesh = cells.mesh();
  const Arms arms(mesh);
  const int longest = *std::max_element(mesh.cells().upper.begin(), mesh.cells().upper.end());
  Values diagonal = op.diagonal_bound();
  piece_levels_.push_back(
      std::make_unique<PieceLevel>(mesh.comm(), first_piece_matrix(regions, cells, op.unit(), diagonal),
                                   parameters_, parameters.first_solve));
  for (PieceLevel *level = piece_levels_.back().get();
       level->matrix().pieces.total > parameters.coarsest_pieces && level->matrix().block_size < longest;
       level = piece_levels_.back().get()) {
    std::vector<unsigned int> parents;
    PieceMatrix coarse = coarsen(mesh.comm(), level->matrix(), arms, parents);
    piece_levels_.push_back(
        std::make_unique<PieceLevel>(mesh.comm(), std::move(coarse), parameters_, parameters.deeper_solve));
    level->attach(*piece_levels_.back(), std::move(parents), arms);
  }
  piece_levels_.back()->factor();
  cell_level_ =
      std::make_unique<CellLevel>(cells, op, std::move(diagonal), parameters, *piece_levels_.front());
}

PieceCycle::~PieceCycle() = default;

/// The residual is scaled to a largest entry of 1, so that single precision holds it at any stage.
void PieceCycle::apply(const AlignedVector<double> &r, AlignedVector<double> &z) const {
  const auto size = static_cast<Eigen::Index>(cells_.owned_values());
  const Eigen::Map<const Eigen::VectorXd> given(r.data(), size);
  const double largest =
      std::max(cells_.mesh().comm().max(given.lpNorm<Eigen::Infinity>()), std::numeric_limits<double>::min());
  Eigen::Map<Eigen::VectorXf>(cell_level_->load.data(), size) = (1 / largest * given).cast<float>();
  cell_level_->solve();
  Eigen::Map<Eigen::VectorXd>(z.data(), size) =
      largest * Eigen::Map<const Eigen::VectorXf>(cell_level_->answer.data(), size).cast<double>();
}

std::vector<CellNumber> PieceCycle::level_sizes() const {
  std::vector<CellNumber> sizes;
  sizes.reserve(piece_levels_.size());
  for (const auto &level : piece_levels_)
    sizes.push_back(level->matrix().pieces.total);
  return sizes;
}

} // namespace isochor::grid
