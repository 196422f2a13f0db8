#pragma once

#include <map>

namespace isochor {

/// The largest value of a field, and the root of the sum of its squares.
struct Magnitude {
  double largest = 0;
  double norm = 0;
};

/// The vectors of a solve.
enum class Slot { solution, residual, preconditioned, direction, correction };

/// A system A u = b with a preconditioner B. It holds the vectors of a solve, which start as zeros, so that
/// one CG and one stopping rule serve the vectors of both engines. Every member is collective.
class LinearSystem {
public:
  virtual ~LinearSystem() = default;

  /// y = A x
  virtual void apply(Slot x, Slot y) = 0;

  /// z = B r
  virtual void precondition(Slot r, Slot z) = 0;

  /// Sets the residual to b - A u, without forming and cancelling a load of the size of λ.
  virtual void recompute_residual() = 0;

  /// y += factor x
  virtual void add(Slot y, double factor, Slot x) = 0;

  /// y = factor y + x
  virtual void scale_and_add(Slot y, double factor, Slot x) = 0;

  virtual void assign(Slot y, Slot x) = 0;
  virtual double dot(Slot x, Slot y) = 0;
  virtual double max_norm(Slot x) = 0;
};

/// Keeps the vectors of a LinearSystem, for a `Vector` that has deal.II's add() and sadd().
template <typename Vector>
class SystemOn : public LinearSystem {
public:
  Vector &operator[](Slot slot) {
    const auto found = vectors_.find(slot);
    return found != vectors_.end() ? found->second : vectors_.emplace(slot, zeros()).first->second;
  }

  /// Frees a vector that is no longer needed.
  void release(Slot slot) { vectors_.erase(slot); }

  void add(Slot y, double factor, Slot x) override { (*this)[y].add(factor, (*this)[x]); }
  void scale_and_add(Slot y, double factor, Slot x) override { (*this)[y].sadd(factor, (*this)[x]); }
  void assign(Slot y, Slot x) override { (*this)[y] = (*this)[x]; }

private:
  virtual Vector zeros() const = 0;

  std::map<Slot, Vector> vectors_;
};

} // namespace isochor
