#pragma once

#include "isochor/grid/discretization/load.h"
#include "isochor/grid/results/row_kernel.h"

namespace isochor::grid {

/// The sums over the subcells of a cell.
struct CellSums {
  std::array<double, 6> stress; ///< its symmetric_entries
  Point rotation;
  double energy_density;
};

/// For each axis, how many subcells of a cell have a rotation about it.
using TurnCounts = std::array<std::uint8_t, 3>;

/// Does the work of Recovery for whole rows of vertices at once, by the closed form of the operator.
class RowRecovery {
public:
  /// Whether the body has equal isotropic cells in space, with one rotation at a vertex and no load within.
  static bool suits(const RegionTable &regions, const Load &load);

  /// The arguments must outlive it.
  RowRecovery(const RegionTable &regions, const CellVectors &displacement, const Box &vertices,
              SolidArray<CellSums> &sums, SolidArray<TurnCounts> &turns);

  /// Recovers the row that begins at `first`. The rows must come in the order of for_each_row(), and the sums
  /// are complete after the last.
  void add_row(const Index &first);

  // These concern a vertex of the last row.

  /// It leaves out the vertices that have no material, or lie on a face with a boundary condition.
  bool covers(const Index &v) const { return selected_[v[0] - vertices_.lower[0]] != 0; }
  double spring_energy(const Index &v) const {
    return subcell_volume_ * found(v, RecoveryRow::spring_energy);
  }
  void get_tractions(const Index &v, SubfaceValues &tractions) const;

private:
  /// The quantities and the sums of RecoveryRow for the row of cells that begins at `first`.
  struct CellRow {
    Index first{};
    std::vector<double> given;
    std::vector<double> sums;
  };

  double found(const Index &v, int quantity) const {
    return found_[quantity * pitch_ + v[0] - vertices_.lower[0]];
  }
  void open(CellRow &row, const Index &first) const;
  void close(CellRow &row);

  const RegionTable &regions_;
  const CellVectors &displacement_;
  Box vertices_;
  SolidArray<CellSums> &sums_;
  SolidArray<TurnCounts> &turns_;
  std::ptrdiff_t pitch_;
  double subcell_volume_;
  ClosedForm<double> form_{};
  std::vector<Point> compliances_; ///< by kind of cell, the quantities before RecoveryRow::displacement
  std::array<CellRow, 4> rows_;
  std::vector<double> selected_;
  std::vector<double> found_;
};

} // namespace isochor::grid
