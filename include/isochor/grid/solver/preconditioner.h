#pragma once

#include "isochor/grid/mesh/field.h"

#include <memory>

namespace isochor::grid {

// All of these are collective, and read and promise only the owned values of their fields.

/// A symmetric positive definite approximation B of the inverse of a matrix A.
class Preconditioner {
public:
  virtual ~Preconditioner() = default;

  /// x = B b
  virtual void apply(const Field &b, Field &x) const = 0;

  /// Whether its fields must have all the ghost layers of the mesh's layout.
  virtual bool needs_ghosts() const { return true; }
};

/// A sweep S over patches, and the sweep Sᵀ in the opposite order.
class Smoother {
public:
  virtual ~Smoother() = default;

  /// x = S b, and r = b - A x.
  virtual void forward(const Field &b, Field &x, Field &r) const = 0;

  /// x += Sᵀ (b - A x), with `scratch` for the residual.
  virtual void backward(const Field &b, Field &x, Field &scratch) const = 0;
};

/// A correction from a subspace with basis P.
class Correction {
public:
  virtual ~Correction() = default;

  /// x += P B Pᵀ r, where B inverts Pᵀ A P or approximates its inverse.
  virtual void add(const Field &r, Field &x) const = 0;
};

using Corrections = std::vector<std::unique_ptr<Correction>>;

} // namespace isochor::grid
