#pragma once

#include "isochor/grid/mesh/mesh.h"
#include "isochor/problem/problem.h"
#include "isochor/scheme/supports.h"

namespace isochor::grid {

/// What fills a cell. A cell just outside the box stands for the boundary face next to it, and one that is
/// void acts like a free face.
struct CellKind {
  int material = -1; ///< none for void and outside
  Law law;
  unsigned fixed = 0; ///< outside only: bit i is set if the face prescribes displacement component i

  bool is_solid() const { return material >= 0; }
};

/// A face of a solid cell on a side of the box, and the boundary condition that it has.
struct BoundaryFace {
  Index cell{};
  int side = 0; ///< x min, x max, y min, ...
  int condition = 0;

  int direction() const { return side / 2; }
  int outward() const { return side % 2 == 0 ? -1 : 1; }

  Index outside() const {
    Index beyond = cell;
    beyond[direction()] += outward();
    return beyond;
  }

  Point centre(const Mesh &mesh) const;
  double area(const Mesh &mesh) const {
    return mesh.volume(cell) / mesh.width(direction(), cell[direction()]);
  }
};

/// The materials and supports of this rank's cells and their ghost layers.
class Body {
public:
  /// Throws InputError on all ranks for a cell without a material, a selection of nothing, or a body that
  /// is free to move. Floating islands become void, except in a periodic cell, which has no supports.
  Body(const Mesh &mesh, const Problem &problem, double least_penalty = 0);

  const Mesh &mesh() const { return mesh_; }
  const Id &kind_id(const Index &cell) const { return ids_[cell]; }
  const CellKind &kind(Id id) const { return kinds_[id]; }
  Id kinds() const { return static_cast<Id>(kinds_.size()); }
  const CellKind &at(const Index &cell) const { return kinds_[ids_[cell]]; }
  bool is_solid(const Index &cell) const { return ids_[cell] >= empty_kinds; }

  /// The place of `cell` in a SolidArray, for the owned cells and two ghost layers. Solid cells have one, and
  /// so have the cells outside that stand for a prescribed displacement. All others share the place 0.
  Id place(const Index &cell) const { return places_[cell]; }
  Id places() const { return place_count_; }

  /// The centre of a cell, or of the one that it repeats, with the value of its voxel if a load needs that.
  Site site(const Index &cell) const {
    return {mesh_.centre(cell) - mesh_.offset_of_image(cell), voxels_.box().empty() ? 0 : voxels_[cell]};
  }

  /// The material of a void cell if that has a pressure, and else -1.
  int pore(const Index &cell) const { return pores_.box().empty() ? -1 : pores_[cell] - 1; }

  /// Whether a solid cell has free faces on two opposite sides.
  bool is_thin(const Index &cell) const {
    const auto is_free = [&](const Index &other) { return ids_[other] == 0; };
    for (int j = 0; j < mesh_.dim(); ++j)
      if (is_free(cell - corner_offset(1 << j)) && is_free(cell + corner_offset(1 << j)))
        return true;
    return false;
  }

  /// The cells of the whole box that touch a side.
  Box layer_at(int side) const;

  /// Those with a condition, in the ghost layers too.
  const std::vector<BoundaryFace> &faces() const { return faces_; }

  const MaterialRange &range() const { return range_; }
  bool has_void() const { return range_.solid_cells < static_cast<std::int64_t>(mesh_.cells().size()); }
  const ThinCells &thin_cells() const { return thin_cells_; }
  std::int64_t owned_solid_cells() const { return owned_solid_cells_; }
  /// See Supports::free_body_motions().
  const std::vector<RigidMotion> &free_motions() const { return free_motions_; }
  bool has_loose_pieces() const { return has_loose_pieces_; }
  std::int64_t island_count() const { return island_count_; }
  std::int64_t island_cells() const { return island_cells_; }

  /// Sets the owned values of void cells to zero.
  void clear_void(Field &field) const;

private:
  /// The first kinds have no material, and their number is their `fixed`.
  static constexpr Id empty_kinds = 8;

  Id find_kind(const Problem &problem, int material, const Moduli &moduli);
  std::vector<double> assign_materials(const Problem &problem);
  void update_ghosts(const Problem &problem);
  std::vector<double> assign_conditions(const Problem &problem);
  void remove_islands(const Problem &problem);
  void measure();
  void assign_places();

  const Mesh &mesh_;
  LatticeArray<Id> ids_;
  Interner distinct_kinds_; ///< the solid ones
  std::vector<CellKind> kinds_;
  LatticeArray<double> voxels_; ///< empty unless a load needs it
  LatticeArray<int> pores_;     ///< one more than pore(); empty if no void has a pressure
  LatticeArray<Id> places_;
  Id place_count_ = 1;
  ThinCells thin_cells_;
  std::int64_t owned_solid_cells_ = 0;
  std::vector<BoundaryFace> faces_;
  MaterialRange range_;
  std::vector<RigidMotion> free_motions_;
  bool has_loose_pieces_ = false;
  std::int64_t island_count_ = 0;
  std::int64_t island_cells_ = 0;
};

/// One value for each cell that has a place in a body, so that void takes no memory. Void reads as zero, and
/// must not be written to.
template <typename T>
class SolidArray {
public:
  SolidArray() = default;
  explicit SolidArray(const Body &body) : body_(&body), values_(body.places()) {}

  bool empty() const { return values_.empty(); }
  T &operator[](const Index &cell) { return values_[body_->place(cell)]; }
  const T &operator[](const Index &cell) const { return values_[body_->place(cell)]; }

private:
  const Body *body_ = nullptr;
  AlignedVector<T> values_;
};

/// A displacement or a force on each solid cell.
using CellVectors = SolidArray<Point>;

/// Copies the values of the owned cells, with zeros for void.
void assign(const Body &body, const CellVectors &values, Field &field);

} // namespace isochor::grid
