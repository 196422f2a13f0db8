#pragma once

#include "isochor/problem/problem.h"

namespace isochor {

/// 2 or 3.
int benchmark_dimension(Benchmark benchmark);

/// Gives `problem`, whose grid covers the unit box, the materials, supports, load and exact fields of one of
/// the paper's problems at λ/μ = `lame_ratio` > 0.
void apply_benchmark(Benchmark benchmark, double lame_ratio, Problem &problem);

} // namespace isochor
