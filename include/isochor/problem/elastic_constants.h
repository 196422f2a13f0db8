#pragma once

#include "isochor/problem/problem.h"

#include <functional>

namespace isochor {

/// E, ν, λ, μ and K = λ + 2μ/3. All are those of the three-dimensional solid, in plane strain too.
enum class ElasticConstant { young_modulus, poisson_ratio, lambda, shear_modulus, bulk_modulus };

/// One elastic constant as a function of position and of the voxel's value.
struct ElasticField {
  ElasticConstant constant;
  VoxelField value;
};

/// Lamé's constants from two different elastic constants, without cancellation near ν = 1/2. Values that give
/// no stable material (μ > 0 and K > 0) cause an InputError: at once if both are constant, otherwise from
/// the returned function, which names the point in `dim` dimensions.
std::function<Lame(const Site &)> make_lame(ElasticField first, ElasticField second, int dim);

} // namespace isochor
