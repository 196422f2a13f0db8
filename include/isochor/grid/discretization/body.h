#pragma once

#include "isochor/grid/mesh/mesh.h"
#include "isochor/problem/problem.h"
#include "isochor/scheme/supports.h"

#include <unordered_map>

namespace isochor::grid {

/// This is what fills a cell.
struct CellKind {
  int material = -1; ///< -1 for void and outside the box
  Law law;

  bool is_solid() const { return material >= 0; }
};

/// This is a face between a solid cell and void or the outside, and the boundary condition that it has.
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

/// A Body holds the materials and supports of this rank's cells and their ghost layers.
class Body {
public:
  /// Cells have a place() in this many ghost layers. The stress in the first of them depends on the second.
  static constexpr int placed_layers = 2;

  /// Throws InputError on all ranks for a cell without a material, a selection of nothing, or a body that
  /// is free to move. Floating islands become void, except in a periodic cell, which has no supports.
  Body(const Mesh &mesh, const Problem &problem, double least_penalty = 0);

  const Mesh &mesh() const { return mesh_; }
  const Id &kind_id(const Index &cell) const { return ids_[cell]; }
  const CellKind &kind(Id id) const { return kinds_[id]; }
  Id kinds() const { return static_cast<Id>(kinds_.size()); }
  const CellKind &at(const Index &cell) const { return kinds_[ids_[cell]]; }
  bool is_solid(const Index &cell) const { return ids_[cell] >= empty_kinds; }

  /// Returns the place of `cell` in a SolidArray, for one of placed_cells(). Solid cells have one, and so
  /// have the holders. All others share the place 0.
  Id place(const Index &cell) const { return places_[cell]; }
  Id places() const { return place_count_; }
  const Box &placed_cells() const { return places_.box(); }

  /// Returns the centre of a cell, or of the one that it repeats, with its voxel if a load needs that.
  Site site(const Index &cell) const {
    const double *values = voxels_.data() + images_ * ids_.box().offset(cell);
    return {mesh_.centre(cell) - mesh_.offset_of_image(cell),
            images_ == 0 ? Voxel() : Voxel(*values, values + 1)};
  }

  /// Returns the material of a void cell, and -1 for any other. Unless the problem has pores or a condition
  /// on walls, it is -1 throughout.
  int void_material(const Index &cell) const { return voids_.box().empty() ? -1 : voids_[cell] - 1; }

  /// Returns whether a solid cell has free faces on two opposite sides.
  bool is_thin(const Index &cell) const {
    const auto is_free = [&](const Index &other) { return ids_[other] == 0; };
    for (int j = 0; j < mesh_.dim(); ++j)
      if (is_free(cell - corner_offset(1 << j)) && is_free(cell + corner_offset(1 << j)))
        return true;
    return false;
  }

  /// Returns whether the body has void, or the box is one cell thick.
  bool may_have_thin_parts() const;

  /// Returns the cells of the whole box that touch a side.
  Box layer_at(int side) const;

  /// Returns the faces that have a boundary condition, including those in the ghost layers.
  const std::vector<BoundaryFace> &faces() const { return faces_; }

  /// Returns the entry of faces() on this side of a cell, or null.
  const BoundaryFace *face_at(const Index &cell, int side) const;

  const FaceSupport &support(int condition, int direction) const { return supports_[condition][direction]; }
  const FaceSupport &support(const BoundaryFace &face) const {
    return support(face.condition, face.direction());
  }

  /// Returns the cells beyond the faces that are held, in void or outside the box. In a vector they stand for
  /// the prescribed displacement.
  const std::vector<Index> &holders() const { return holders_; }

  const MaterialRange &range() const { return range_; }
  bool has_void() const { return range_.solid_cells < static_cast<std::int64_t>(mesh_.cells().size()); }
  const ThinCells &thin_cells() const { return thin_cells_; }
  std::int64_t owned_solid_cells() const { return owned_solid_cells_; }
  const std::vector<RigidMotion> &free_motions() const { return support_state_.free_motions; }
  bool has_loose_fragments() const { return support_state_.has_loose_fragments; }
  const FloatingIslands &islands() const { return support_state_.islands; }

  /// Calls `visit(cell, component, position)` for the unknowns of the owned solid cells, in the order of
  /// DofValues.
  template <typename Visitor>
  void for_each_dof(const Visitor &visit) const {
    std::size_t position = 0;
    for_each_index(mesh_.owned(), [&](const Index &cell) {
      for (int i = 0; i < mesh_.dim() && is_solid(cell); ++i)
        visit(cell, i, position++);
    });
  }

  /// Sets the owned values of void cells to zero.
  void clear_void(Field &field) const;

private:
  /// The kind 0 is void and the kind 1 a holder. Neither has a material, and all later kinds are solid.
  static constexpr Id holder_kind = 1;
  static constexpr Id empty_kinds = 2;

  std::size_t face_key(const Index &cell, int side) const { return 6 * ids_.box().offset(cell) + side; }

  Id find_kind(const Problem &problem, int material, const Moduli &moduli);
  std::vector<double> assign_materials(const Problem &problem);
  void update_ghosts(const Problem &problem);
  std::vector<double> assign_conditions(const Problem &problem);
  void remove_islands(const Problem &problem);
  void index_faces();
  void measure_materials();
  void count_thin_cells();
  void assign_places();

  const Mesh &mesh_;
  LatticeArray<Id> ids_;
  Interner distinct_kinds_; ///< numbers the kinds that are solid
  std::vector<CellKind> kinds_;
  std::size_t images_ = 0; ///< how many values each cell has in `voxels_`; none unless a load needs them
  std::vector<double> voxels_;
  LatticeArray<int> voids_; ///< one more than void_material(); empty if no wall is loaded or held
  LatticeArray<Id> places_;
  Id place_count_ = 1;
  ThinCells thin_cells_;
  std::int64_t owned_solid_cells_ = 0;
  std::vector<BoundaryFace> faces_;
  std::unordered_map<std::size_t, std::size_t> face_numbers_; ///< by face_key()
  std::vector<std::array<FaceSupport, 3>> supports_;          ///< per condition and direction
  std::vector<Index> holders_;
  MaterialRange range_;
  SupportState support_state_;
};

/// A SolidArray holds one value for each cell that has a place in a body, so that void takes no memory. Void
/// reads as zero, and must not be written to.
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

/// This is a displacement or a force on each solid cell.
using CellVectors = SolidArray<Point>;

/// Copies the values of the owned cells, with zeros for void.
void assign(const Body &body, const CellVectors &values, Field &field);

/// Moves the cuts between the ranks so that each gets about the same share of the solid of `problem`. Nothing
/// may have been built on `mesh` yet. Collective.
void balance_solid(Mesh &mesh, const Problem &problem);

} // namespace isochor::grid
