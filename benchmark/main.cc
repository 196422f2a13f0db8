// The measurements behind scripts/benchmark and scripts/reproduce-paper that the program itself does not
// make.

#include "benchmark.h"

#include "isochor/base/mpi_session.h"
#include "isochor/io/input.h"

#include <nlohmann/json.hpp>

#include <iostream>

namespace isochor::benchmark {

GridSystem::GridSystem(const Case &from)
    : input(from), mesh(Communicator(MPI_COMM_WORLD), from.problem.dim, from.problem.nodes),
      body(mesh, from.problem), regions(body, from.problem.rotation) {}

Field GridSystem::right_hand_side() const {
  Field zero = mesh.layout().make_field();
  Field b = zero;
  MatrixFreeOperator(regions).residual(Load(regions, input.problem), zero, b);
  return b;
}

} // namespace isochor::benchmark

int main(int argc, char **argv) {
  using namespace isochor::benchmark;
  if (argc < 3) {
    std::cerr << "Usage: isochor-benchmark TASK CASE.prm [Section/Entry=value]...\n"
                 "TASK is kernels, stability, or a peer: ml, ml-plain, gamg, gamg-plain, boomeramg, "
                 "boomeramg-light, boomeramg-rigid or mumps.\n"
                 "The last line of the output is the result, in JSON.\n";
    return 2;
  }
  const isochor::MpiSession session;
  try {
    const std::string task = argv[1];
    const isochor::Case input = isochor::read_input(argv[2], {argv + 3, argv + argc}).runs.front().input;
    const GridSystem system(input);
    const nlohmann::json result = task == "kernels"     ? measure_kernels(system)
                                  : task == "stability" ? check_stability(system)
                                                        : run_peer(task, system);
    if (system.mesh.comm().is_root())
      std::cout << result.dump() << '\n';
    return 0;
  } catch (const std::exception &error) {
    std::cerr << error.what() << '\n';
    return MPI_Abort(MPI_COMM_WORLD, 1);
  }
}
