// Amesos is called without deal.II's SolverDirect, which gives no access to MUMPS's settings or its reason
// for a failure, and overlooks a failure during a solve. The numbers of the settings and of the results are
// those of MUMPS's manual.

#include "isochor/solver/direct_solver.h"

#include "isochor/base/error.h"
#include "isochor/solver/trilinos_solvers.h"

#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_vector.h>

#include <Amesos_Klu.h>
#include <Eigen/SparseCholesky>
#include <Epetra_LinearProblem.h>
#ifdef HAVE_AMESOS_MUMPS
#include <Amesos_Mumps.h>
#include <dmumps_c.h>
#endif

#include <cassert>
#include <iostream>
#include <numeric>
#include <set>

namespace isochor {

/// This is one way to factor a positive definite matrix, whose constructor analyses the places of the
/// entries. Every member is collective.
class Cholesky::Factors {
public:
  virtual ~Factors() = default;
  virtual FactorCost cost() const = 0;
  virtual void factor() = 0;

  /// Only the first rank has the right-hand side, and gets the solution.
  virtual void solve(std::vector<double> &values) = 0;
};

namespace {

namespace trilinos = dealii::TrilinosWrappers;

/// These are the values of MUMPS's INFOG(1). The failures of the other solvers are reported as singular.
namespace status {
constexpr int success = 0;
constexpr int singular = -10;
constexpr int index_overflow = -51;
const std::set<int> singularities{-6, singular};
const std::set<int> failed_allocations{-5, -7, -13, -19};
const std::set<int> short_workspaces{-8, -9, -11, -14, -15, -17, -20};
} // namespace status

bool is_mumps_allowed = true;

void check(const std::string &solver, int result, std::size_t rows) {
  if (result < status::success)
    throw CollectiveError(explain_direct_failure(solver, result, rows));
}

#ifdef HAVE_AMESOS_MUMPS
constexpr int extra_workspace_setting = 14;

/// Pivoting and the sharing of work can need more room than MUMPS's analysis foresees. So `factor` gets ever
/// more percent of extra room, until the status that it returns asks for no more.
int with_enough_workspace(const std::function<int(int percent)> &factor) {
  int result = status::success;
  for (const int percent : {10, 60, 400})
    if (result = factor(percent); status::short_workspaces.count(result) == 0)
      break;
  return result;
}

class MumpsFactors : public Cholesky::Factors {
public:
  /// `entries` must last until they have been factored.
  MumpsFactors(const Communicator &comm, SymmetricEntries &entries) {
    state_.sym = 1;
    state_.par = 1;
    state_.comm_fortran = static_cast<MUMPS_INT>(MPI_Comm_c2f(comm.handle()));
    run(-1);
    for (const int stream : {1, 2, 3, 4})
      setting(stream) = 0;
    setting(13) = 1; // ScaLAPACK would stop at a pivot that rounding has made negative.
    setting(15) = entries.block > 1 ? -entries.block : 0;
    setting(18) = 3; // Each rank has its own entries.
    state_.n = entries.size;
    state_.nnz_loc = static_cast<MUMPS_INT8>(entries.rows.size());
    state_.irn_loc = entries.rows.data();
    state_.jcn_loc = entries.columns.data();
    state_.a_loc = entries.values.data();
    analysis_status_ = run(1);
  }

  MumpsFactors(const MumpsFactors &) = delete;
  MumpsFactors &operator=(const MumpsFactors &) = delete;
  ~MumpsFactors() override { run(-2); }

  FactorCost cost() const override {
    require(analysis_status_);
    const double count = state_.infog[19]; // A negative count is in millions.
    return {count < 0 ? -1e6 * count : count, state_.rinfog[0]};
  }

  void factor() override {
    require(analysis_status_);
    require(with_enough_workspace([&](int percent) {
      setting(extra_workspace_setting) = percent;
      return run(2);
    }));
  }

  void solve(std::vector<double> &values) override {
    state_.rhs = values.data();
    require(run(3));
  }

private:
  MUMPS_INT &setting(int number) { return state_.icntl[number - 1]; }
  void require(int result) const { check("MUMPS", result, state_.n); }

  int run(int job) {
    state_.job = job;
    dmumps_c(&state_);
    return state_.infog[0];
  }

  DMUMPS_STRUC_C state_{};
  int analysis_status_ = status::success;
};
#endif

/// The first rank gathers the matrix and factors it alone.
class SerialFactors : public Cholesky::Factors {
public:
  SerialFactors(const Communicator &comm, const SymmetricEntries &entries)
      : comm_(comm), rows_(entries.size) {
    const std::vector<int> rows = gather(entries.rows, MPI_INT);
    const std::vector<int> columns = gather(entries.columns, MPI_INT);
    const std::vector<double> values = gather(entries.values, MPI_DOUBLE);
    comm.agree_on_failure([&] {
      if (!comm.is_root())
        return;
      std::vector<Eigen::Triplet<double>> lower;
      lower.reserve(values.size());
      for (std::size_t k = 0; k < values.size(); ++k)
        lower.emplace_back(std::max(rows[k], columns[k]) - 1, std::min(rows[k], columns[k]) - 1, values[k]);
      matrix_.resize(rows_, rows_);
      matrix_.setFromTriplets(lower.begin(), lower.end());
      solver_.analyzePattern(matrix_);
    });
  }

  FactorCost cost() const override {
    constexpr double operations_per_microsecond = 2e3;
    const Eigen::VectorXd lengths = solver_.column_lengths();
    return {comm_.sum(lengths.sum()), comm_.sum(lengths.squaredNorm()), operations_per_microsecond};
  }

  void factor() override {
    if (comm_.is_root())
      solver_.factorize(matrix_);
    matrix_ = {};
    check("Eigen",
          comm_.any(comm_.is_root() && solver_.info() != Eigen::Success) ? status::singular : status::success,
          rows_);
  }

  void solve(std::vector<double> &values) override {
    if (Eigen::Map<Eigen::VectorXd> x(values.data(), rows_); comm_.is_root())
      x = solver_.solve(x).eval();
  }

private:
  struct Solver : Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> {
    Eigen::VectorXd column_lengths() const { return m_nonZerosPerCol.cast<double>().array() + 1; }
  };

  template <typename Value>
  std::vector<Value> gather(const std::vector<Value> &own, MPI_Datatype type) const {
    const std::vector<double> sizes = comm_.concatenate({static_cast<double>(own.size())});
    const std::vector<int> counts(sizes.begin(), sizes.end());
    std::vector<int> starts(counts.size() + 1);
    std::partial_sum(counts.begin(), counts.end(), starts.begin() + 1);
    std::vector<Value> all(comm_.is_root() ? starts.back() : 0);
    MPI_Gatherv(own.data(), static_cast<int>(own.size()), type, all.data(), counts.data(), starts.data(),
                type, 0, comm_.handle());
    return all;
  }

  Communicator comm_;
  int rows_;
  Eigen::SparseMatrix<double> matrix_;
  Solver solver_;
};

std::unique_ptr<Cholesky::Factors> analyse(const Communicator &comm, SymmetricEntries &entries) {
#ifdef HAVE_AMESOS_MUMPS
  if (is_mumps_allowed)
    return std::make_unique<MumpsFactors>(comm, entries);
#endif
  return std::make_unique<SerialFactors>(comm, entries);
}

/// Amesos prints raw codes and source lines to std::cerr. They are dropped while a Silence lives.
class Silence {
public:
  Silence() : buffer_(std::cerr.rdbuf(nullptr)) {}
  ~Silence() { std::cerr.rdbuf(buffer_); }
  Silence(const Silence &) = delete;
  Silence &operator=(const Silence &) = delete;

private:
  std::streambuf *buffer_;
};

class AmesosFactors {
public:
  explicit AmesosFactors(const trilinos::SparseMatrix &matrix)
      : comm_(matrix.get_mpi_communicator()), rows_(matrix.m()) {
    problem_.SetOperator(const_cast<Epetra_CrsMatrix *>(&matrix.trilinos_matrix()));
    const Silence silence;
#ifdef HAVE_AMESOS_MUMPS
    // Up to this many unknowns KLU is done before MUMPS has started.
    constexpr std::size_t tiny = 400;
    if (rows_ > tiny && is_mumps_allowed) {
      require(with_enough_workspace([&](int percent) {
        solver_.reset();
        auto mumps = std::make_unique<Amesos_Mumps>(problem_);
        mumps->SetICNTL(extra_workspace_setting, percent);
        mumps_status_ = mumps->GetINFOG();
        solver_ = std::move(mumps);
        return factor();
      }));
      return;
    }
#endif
    solver_ = std::make_unique<Amesos_Klu>(problem_);
    require(factor());
  }

  void solve(trilinos::MPI::Vector &x, const trilinos::MPI::Vector &b) {
    assert(x.size() == rows_ && b.size() == rows_);
    problem_.SetLHS(&x.trilinos_vector());
    problem_.SetRHS(const_cast<Epetra_MultiVector *>(&b.trilinos_vector()));
    const Silence silence;
    require(common_status(solver_->Solve()));
  }

private:
  int factor() {
    const int analysis = common_status(solver_->SymbolicFactorization());
    return analysis != status::success ? analysis : common_status(solver_->NumericFactorization());
  }

  /// Returns the status after a call that gave `code`. Only the first rank is sure to take part in MUMPS's
  /// work.
  int common_status(int code) const {
    const int own = mumps_status_ != nullptr && comm_.is_root() ? std::min(*mumps_status_, 0) : 0;
    const bool failed = code != 0 && (mumps_status_ == nullptr || comm_.is_root());
    return static_cast<int>(comm_.min(own == 0 && failed ? status::singular : own));
  }

  void require(int result) const {
    check(mumps_status_ != nullptr ? "MUMPS" : "KLU", result, rows_);
  }

  Communicator comm_;
  std::size_t rows_;
  Epetra_LinearProblem problem_;
  std::unique_ptr<Amesos_BaseSolver> solver_;
  const int *mumps_status_ = nullptr; ///< INFOG within `solver_`, if that is MUMPS
};

} // namespace

std::string explain_direct_failure(const std::string &solver, int result, std::size_t rows) {
  const std::string start = "the direct solver (" + solver +
                            (solver == "MUMPS" ? ", status " + std::to_string(result) : "") +
                            ") failed on a matrix of " + std::to_string(rows) + " rows";
  const std::string leaner = "Use another Solver/Preconditioner, a larger Solver/Coarsening ratio, or ";
  if (status::singularities.count(result) != 0)
    return start +
           ", which is singular. Some part of the body can move freely, or its stiffnesses differ too "
           "widely. Check the supports, or use another Solver/Preconditioner";
  if (status::failed_allocations.count(result) != 0 || status::short_workspaces.count(result) != 0)
    return start + ", since it ran out of memory. " + leaner + "more memory or nodes";
  if (result == status::index_overflow)
    return start + ", since it has too many entries for the 32-bit indices of the ordering. " + leaner +
           "fewer cells";
  return start + ". MUMPS's manual explains the status under INFOG(1). Try another Solver/Preconditioner";
}

void allow_mumps(bool is_allowed) {
  is_mumps_allowed = is_allowed;
}

TrilinosSolver factorize(const trilinos::SparseMatrix &matrix) {
  return [state = std::make_shared<AmesosFactors>(matrix)](auto &x, const auto &b) { state->solve(x, b); };
}

Cholesky::Cholesky(const Communicator &comm, SymmetricEntries entries)
    : comm_(comm), factors_(analyse(comm, entries)) {
  factors_->factor();
}

Cholesky::~Cholesky() = default;

FactorCost Cholesky::predict(const Communicator &comm, SymmetricEntries entries) {
  return analyse(comm, entries)->cost();
}

void Cholesky::solve(std::vector<double> &values) const {
  const auto count = static_cast<int>(values.size());
  MPI_Reduce(comm_.is_root() ? MPI_IN_PLACE : values.data(), values.data(), count, MPI_DOUBLE, MPI_SUM, 0,
             comm_.handle());
  factors_->solve(values);
  MPI_Bcast(values.data(), count, MPI_DOUBLE, 0, comm_.handle());
}

} // namespace isochor
