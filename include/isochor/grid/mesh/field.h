#pragma once

#include "isochor/base/geometry.h"
#include "isochor/base/memory.h"

#include <cassert>

namespace isochor::grid {

/// The quotient rounded down, also for a negative `value`.
inline int floor_quotient(int value, int divisor) {
  return (value >= 0 ? value : value - divisor + 1) / divisor;
}

/// One value for each index of a box.
template <typename T>
class LatticeArray {
public:
  LatticeArray() = default;
  explicit LatticeArray(const Box &box) : box_(box), values_(box.size()) {}

  const Box &box() const { return box_; }
  T &operator[](const Index &i) {
    assert(box_.contains(i));
    return values_[box_.offset(i)];
  }
  const T &operator[](const Index &i) const {
    assert(box_.contains(i));
    return values_[box_.offset(i)];
  }

private:
  Box box_;
  AlignedVector<T> values_;
};

/// Where a field keeps its values: in the order z, y, component, x, so that kernels run along x.
class FieldShape {
public:
  FieldShape() = default;
  FieldShape(const Box &owned, const Index &ghost, int components)
      : owned_(owned), stored_(owned.grown(ghost)), components_(components), pitch_(stored_.extent(0)),
        stride_z_(pitch_ * components * stored_.extent(1)) {}

  const Box &owned() const { return owned_; }
  const Box &stored() const { return stored_; }
  int components() const { return components_; }

  bool is_shaped_like(const FieldShape &other) const {
    return components_ == other.components_ && stored_.lower == other.stored_.lower &&
           stored_.upper == other.stored_.upper;
  }

  /// The distance in memory of a step on the lattice and in the component.
  std::ptrdiff_t step(const Index &shift, int component = 0) const {
    return shift[2] * stride_z_ + (std::ptrdiff_t{shift[1]} * components_ + component) * pitch_ + shift[0];
  }

  std::ptrdiff_t offset(const Index &i, int component = 0) const {
    return step(i - stored_.lower, component);
  }

private:
  Box owned_;
  Box stored_;
  int components_ = 0;
  std::ptrdiff_t pitch_ = 0;
  std::ptrdiff_t stride_z_ = 0;
};

/// One rank's part of a vector on a lattice, with ghost layers. Ghosts outside the lattice stay zero, unless
/// it is periodic.
class Field : public FieldShape {
public:
  /// Kernels load whole vectors, also at the end of the last row.
  static constexpr std::size_t slack = 16;

  Field() = default;
  explicit Field(const FieldShape &shape);
  Field(const Box &owned, const Index &ghost, int components) : Field(FieldShape(owned, ghost, components)) {}

  double *data() { return values_.data(); }
  const double *data() const { return values_.data(); }
  double &operator()(const Index &i, int component) {
    assert(stored().contains(i) && component >= 0 && component < components());
    return values_[offset(i, component)];
  }
  const double &operator()(const Index &i, int component) const {
    assert(stored().contains(i) && component >= 0 && component < components());
    return values_[offset(i, component)];
  }

  /// Calls `visit(offset, length)` for each contiguous run of owned values.
  template <typename Visitor>
  void for_each_run(Visitor &&visit) const {
    for_each_row(owned(), [&](const Index &first) {
      for (int c = 0; c < components(); ++c)
        visit(offset(first, c), owned().extent(0));
    });
  }

  /// Ghosts included.
  void set_zero();

  // These act on the owned values of fields of the same shape.
  void assign(const Field &other);
  void scale(double factor);
  void add(double factor, const Field &other);
  void sadd(double factor, const Field &other);
  double local_dot(const Field &other) const;
  double local_max_norm() const;

private:
  AlignedVector<double> values_;
};

} // namespace isochor::grid
