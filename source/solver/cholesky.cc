#include "isochor/solver/cholesky.h"

#include "isochor/base/error.h"

#include <Amesos_config.h>

#ifdef HAVE_AMESOS_MUMPS
#include <dmumps_c.h>

namespace isochor {

/// The numbers of the settings and of the results are those of MUMPS's manual.
class Cholesky::Mumps {
public:
  /// Analyses the places of `entries`.
  Mumps(const Communicator &comm, SymmetricEntries &entries) : comm_(comm) {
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
    run(1);
  }

  Mumps(const Mumps &) = delete;
  Mumps &operator=(const Mumps &) = delete;
  ~Mumps() { run(-2); }

  /// A negative count is in millions.
  FactorCost cost() const {
    const double count = state_.infog[19];
    return {count < 0 ? -1e6 * count : count, state_.rinfog[0]};
  }

  /// The ranks share the work as it comes, so one can need more room than the analysis foresees.
  void factor() {
    for (const int percent : {10, 60, 300}) {
      check();
      setting(14) = percent;
      run(2);
      if (status() != -8 && status() != -9 && status() != -17 && status() != -20)
        break;
      state_.infog[0] = percent == 300 ? status() : 0;
    }
    check();
  }

  void solve(std::vector<double> &values) {
    MPI_Reduce(comm_.is_root() ? MPI_IN_PLACE : values.data(), values.data(), state_.n, MPI_DOUBLE, MPI_SUM,
               0, comm_.handle());
    state_.rhs = values.data();
    run(3);
    check();
    MPI_Bcast(values.data(), state_.n, MPI_DOUBLE, 0, comm_.handle());
  }

  void check() const {
    if (status() < 0)
      throw CollectiveError("the direct solver (MUMPS, status " + std::to_string(status()) +
                            ") failed on a matrix of " + std::to_string(state_.n) + " rows" +
                            (status() == -10   ? ", which is singular"
                             : status() == -13 ? ", since it ran out of memory"
                                               : ""));
  }

private:
  MUMPS_INT &setting(int number) { return state_.icntl[number - 1]; }
  int status() const { return state_.infog[0]; }
  void run(int job) {
    state_.job = job;
    dmumps_c(&state_);
  }

  Communicator comm_;
  DMUMPS_STRUC_C state_{};
};

bool Cholesky::is_available() {
  return true;
}

} // namespace isochor

#else

namespace isochor {

class Cholesky::Mumps {
public:
  Mumps(const Communicator & /*comm*/, SymmetricEntries & /*entries*/) { check(); }
  FactorCost cost() const { return {}; }
  void factor() {}
  void solve(std::vector<double> & /*values*/) {}
  void check() const {
    throw CollectiveError("this needs a direct solve, and Trilinos was built without MUMPS");
  }
};

bool Cholesky::is_available() {
  return false;
}

} // namespace isochor

#endif

namespace isochor {

Cholesky::Cholesky(const Communicator &comm, SymmetricEntries entries)
    : mumps_(std::make_unique<Mumps>(comm, entries)) {
  mumps_->factor();
}

Cholesky::~Cholesky() = default;

FactorCost Cholesky::predict(const Communicator &comm, SymmetricEntries entries) {
  const Mumps mumps(comm, entries);
  mumps.check();
  return mumps.cost();
}

void Cholesky::solve(std::vector<double> &values) const {
  mumps_->solve(values);
}

} // namespace isochor
