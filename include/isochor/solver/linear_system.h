#pragma once

#include <map>

namespace isochor {

/// This holds the largest value of a field, and the root of the sum of its squares.
struct Magnitude {
  double largest = 0;
  double norm = 0;
};

/// These are the vectors of a solve.
enum class CgVector { solution, residual, preconditioned, direction, correction };

/// This is a system A u = b with a preconditioner B. It holds the vectors of a solve, which start as zeros,
/// so that one CG and one stopping rule serve the vectors of both engines. Every member is collective.
class LinearSystem {
public:
  virtual ~LinearSystem() = default;

  /// Computes y = A x.
  virtual void apply(CgVector x, CgVector y) = 0;

  /// Computes z = B r.
  virtual void precondition(CgVector r, CgVector z) = 0;

  /// Sets the residual to b - A u, without forming and cancelling a load of the size of λ.
  virtual void recompute_residual() = 0;

  /// Computes y += factor x.
  virtual void add(CgVector y, double factor, CgVector x) = 0;

  /// Computes y = factor y + x.
  virtual void scale_and_add(CgVector y, double factor, CgVector x) = 0;

  virtual void assign(CgVector y, CgVector x) = 0;
  virtual double dot(CgVector x, CgVector y) = 0;
  virtual double max_norm(CgVector x) = 0;
};

/// This class keeps the vectors of a LinearSystem, for a `Vector` that has deal.II's add() and sadd().
template <typename Vector>
class SystemOn : public LinearSystem {
public:
  Vector &operator[](CgVector which) {
    const auto found = vectors_.find(which);
    return found != vectors_.end() ? found->second : vectors_.emplace(which, zeros()).first->second;
  }

  /// Frees a vector that is no longer needed.
  void release(CgVector which) { vectors_.erase(which); }

  void add(CgVector y, double factor, CgVector x) override { (*this)[y].add(factor, (*this)[x]); }
  void scale_and_add(CgVector y, double factor, CgVector x) override { (*this)[y].sadd(factor, (*this)[x]); }
  void assign(CgVector y, CgVector x) override { (*this)[y] = (*this)[x]; }

private:
  virtual Vector zeros() const = 0;

  std::map<CgVector, Vector> vectors_;
};

} // namespace isochor
