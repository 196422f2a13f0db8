#pragma once

#include "isochor/base/communicator.h"

#include <cstdint>
#include <unordered_map>

// A box is a lattice, and so is each root cell of a uniformly refined mesh. A lattice carries tensor products
// of splines, and nothing here depends on the shape of its cells. doc/method/more_levels.md describes the
// spaces.

namespace isochor {

/// This is a root cell, or a whole box, with deal.II's numbers for its corners and faces.
struct RootCell {
  std::array<unsigned int, 8> vertices{};
  std::array<int, 6> neighbours{}; ///< negative on the boundary
};

/// A name that a function or a vertex has on every rank. It is below 2^53, so that a message can hold it.
using LatticeKey = std::uint64_t;

/// A space of vector fields on the lattices of all root cells. A function is a scalar times the Piola image
/// of one of its root's axes.
class LatticeSpace {
public:
  struct Shape {
    int dim = 2;

    /// These are the coordinates of the cell faces in each root. If there are several roots, the cells are
    /// equal and their count is a power of 2 in every direction.
    std::array<std::vector<double>, 3> nodes;

    int step = 4; ///< the cells in an interval of the splines; the last interval takes the remainder
    int degree = 1;
    bool alternates = false; ///< whether it holds checkerboards

    int cells(int j) const { return static_cast<int>(nodes[j].size()) - 1; }
    int intervals(int j) const { return std::max(1, (cells(j) + step / 2) / step); }
  };

  struct Term {
    LatticeKey function = 0;
    int axis = 0;
    double value = 0;
  };

  /// `roots` must outlive it.
  LatticeSpace(const std::vector<RootCell> &roots, Shape shape);

  /// Gives the functions that are not zero in a cell of a root.
  void evaluate(int root, const Index &cell, std::vector<Term> &terms) const;

  /// Returns the subspace whose intervals are twice as long.
  LatticeSpace coarsened() const;

  /// Returns the number of directions in which a root has only one interval.
  int count_thin_directions() const;

  /// For a space from coarsened(), gives the functions that have a share of a function of the `finer` one.
  void refine(LatticeKey finer, std::vector<Term> &terms) const;

  /// Returns the vertices whose patches hold the function with this `key`.
  std::vector<LatticeKey> vertices_of(LatticeKey key) const;

private:
  /// The factor of a function along one axis is the mean of a spline over each cell, the difference of a sum
  /// of splines across each cell, or the indicator of one layer of cells.
  enum Basis { means, differences, layers };

  /// The functions that share an axis and their bases.
  struct Family {
    int axis = 0;
    std::array<Basis, 3> bases{layers, layers, layers};
  };

  /// The functions of a basis that are not zero in a cell, or that have a share of a finer function.
  struct LineRow {
    int first = 0;
    std::vector<double> values;

    /// Leaves out the zeros at both ends of a row that has `all` functions.
    static LineRow of(const std::vector<double> &all);
  };
  using Lines = std::array<std::array<std::vector<LineRow>, 3>, 3>; ///< by direction and basis

  struct Function {
    int root = 0;
    int family = 0;
    Index index{};
  };

  LatticeKey key_of(const Function &function) const;
  Function function_of(LatticeKey key) const;
  double glue(Function &function) const;
  void expand(const Function &at, const Lines &lines, double factor, std::vector<Term> &terms) const;

  /// Returns how many functions the basis `differences` has.
  int width(int j) const { return shape_.intervals(j) + shape_.degree - 1; }

  /// Returns a bound for the number of functions in any basis.
  int capacity(int j) const { return shape_.cells(j) + shape_.degree; }

  const std::vector<RootCell> *roots_;
  Shape shape_;
  std::vector<Family> families_;
  Lines in_cells_;
  Lines in_finer_;
};

/// Consecutive numbers for keys that several ranks may use.
struct KeyNumbers {
  /// Each of the distinct `keys` goes to the rank that gives it the largest weight. Collective.
  KeyNumbers(const Communicator &comm, const std::map<LatticeKey, double> &keys);

  std::vector<LatticeKey> owned; ///< in the order of their numbers
  unsigned int first = 0;
  unsigned int total = 0;
  std::vector<double> firsts;                           ///< of each rank
  std::unordered_map<LatticeKey, unsigned int> numbers; ///< of all keys that this rank has given
};

/// Returns the numbers of the functions in each of this rank's patches. Collective.
std::vector<std::vector<unsigned int>> vertex_patches(const Communicator &comm, const LatticeSpace &space,
                                                      const KeyNumbers &functions);

} // namespace isochor
