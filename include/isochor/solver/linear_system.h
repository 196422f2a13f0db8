#pragma once

#include <map>

namespace isochor {

/// The largest value of a field, and the root of the sum of its squares.
struct Magnitude {
  double largest = 0;
  double norm = 0;
};

/// The extreme shear moduli over the diameter of the body: the stress of a deformation of size 1.
struct StressScale {
  double softest = 0;
  double stiffest = 0;
  double rounding = 0; ///< the error in stress that rounding such a deformation may cause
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

  /// Of the subface stresses that `x` causes. The solution has the prescribed boundary displacements, and
  /// the other vectors have zeros there.
  virtual Magnitude stress_magnitude(Slot x) = 0;

  /// Whether there is a force, as opposed to prescribed displacements only.
  virtual bool has_force() const = 0;

  virtual StressScale stress_scale() const = 0;

  /// The force that a residual of 1 stands for.
  virtual double force_unit() const { return 1; }

  /// The start is the solution if it leaves no larger force unbalanced.
  virtual double negligible_force() const { return 0; }

  /// The displacement that the eigenstrains would cause in a free body.
  virtual double free_displacement() const { return 0; }

  /// Whether the softest material is so far from all others that it may stand for empty space.
  virtual bool may_have_air() const { return false; }

  /// Whether A is singular, with parts that move freely or almost so.
  virtual bool has_mechanisms() const { return false; }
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
