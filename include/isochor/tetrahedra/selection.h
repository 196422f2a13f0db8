#pragma once

#include "isochor/base/communicator.h"
#include "isochor/tetrahedra/mesh.h"

namespace isochor::tetrahedra {

/// A Selection tells which material fills each cell of a mesh, and which condition acts on each face. A
/// Region judges a cell or a face by its centre. All ranks make the same choices, so all throw the same
/// errors.
class Selection {
public:
  /// Throws InputError for a cell without a material. `mesh` and `problem` must outlive it.
  Selection(const Mesh &mesh, const Problem &problem);

  /// Throws InputError for a material or a condition that selects nothing. Collective.
  void require_all(const Communicator &comm) const;

  int material(int cell) const { return materials_[cell]; }
  bool is_solid(int cell) const { return !problem_.materials[materials_[cell]].is_void(); }

  /// Returns the material beyond a face, or -1 on the boundary of the mesh.
  int beyond(int cell, int face) const;

  /// Returns whether a face of a solid cell has no solid one beyond it.
  bool is_wall(int cell, int face) const;

  /// The result is negative for a face without a condition.
  int condition(int cell, int face) const { return conditions_[cell][face]; }

  /// Returns a Region that selects only a part of a cell or of a face, as order 2 would find on its smaller
  /// cells. Those may be `refined`.
  std::optional<Origin> find_cutting_region(bool refined) const;

private:
  bool fills_at(int cell, int material, const Point &x) const;
  int condition_at(int cell, int face, const Point &x, std::vector<double> &selected) const;
  bool lies_on_side(int cell, int face, int side) const;

  const Mesh &mesh_;
  const Problem &problem_;
  std::vector<std::optional<std::set<unsigned int>>> material_ids_;
  std::vector<std::optional<std::set<unsigned int>>> boundary_ids_;
  std::vector<double> used_materials_;
  std::vector<double> used_conditions_;
  std::vector<int> materials_;
  std::vector<std::array<int, 4>> conditions_;
};

/// Returns a Region of a problem on tetrahedra that selects only a part of one, or of one of its faces.
std::optional<Origin> find_cutting_region(const Problem &problem, bool is_adaptive);

} // namespace isochor::tetrahedra
