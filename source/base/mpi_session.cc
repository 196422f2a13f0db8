#include "isochor/base/mpi_session.h"

#include <deal.II/base/mpi.h>

#include <dlfcn.h>

#include <algorithm>
#include <cstdlib>
#include <string>

namespace isochor {
namespace {

bool has_launcher() {
  const auto names = {"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK", "SLURM_STEP_ID"};
  return std::any_of(names.begin(), names.end(),
                     [](const char *name) { return std::getenv(name) != nullptr; });
}

} // namespace

struct MpiSession::State {
  // deal.II hands the arguments to PETSc, which would act on the user's flags; it sees only a name.
  std::string name = "isochor";
  std::vector<char *> arguments{name.data(), nullptr};
  int count = 1;
  char **values = arguments.data();
  dealii::Utilities::MPI::MPI_InitFinalize mpi{count, values, 1};
};

MpiSession::MpiSession() {
  // Without a launcher, Open MPI would start a daemon that a single rank has no use for.
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  // All such runs would share one temporary directory, which one that ends may delete under one that starts.
  if (!has_launcher())
    setenv("OMPI_MCA_orte_create_session_dirs", "0", 0);
  state_ = std::make_unique<State>();
  if (void *set_threads = dlsym(RTLD_DEFAULT, "openblas_set_num_threads"))
    reinterpret_cast<void (*)(int)>(set_threads)(1);
}

MpiSession::~MpiSession() = default;

} // namespace isochor
