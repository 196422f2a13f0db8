#pragma once

#include "isochor/scheme/supports.h"
#include "isochor/tetrahedra/element.h"
#include "isochor/tetrahedra/numbering.h"
#include "isochor/tetrahedra/selection.h"

namespace isochor::tetrahedra {

/// A Body has the materials and supports of this rank's solid cells, and numbers their faces and nodes.
class Body {
public:
  struct Cell {
    int number = 0; ///< in the mesh
    int material = 0;
    int fragment = 0;       ///< a label that the cells share if faces join them
    bool is_uniform = true; ///< whether the law is the same throughout
    double volume = 0;
    double mu = 0;         ///< the mean shear modulus
    double compliance = 0; ///< the change of volume under a mean pressure of 1

    /// These are the integrals of the outward normal times each shape function on the faces. Their products
    /// with the displacement add up to the change of volume.
    SkeletonValues areas;
  };

  /// Throws InputError on all ranks for a cell without a material, a selection of nothing, or a body that is
  /// free to move. It leaves floating islands out. `mesh` must outlive it. Collective.
  Body(const Communicator &comm, const Mesh &mesh, Problem problem);
  Body(const Body &) = delete;
  Body &operator=(const Body &) = delete;

  const Communicator &comm() const { return comm_; }
  const Mesh &mesh() const { return mesh_; }
  const Problem &problem() const { return problem_; }
  const MaterialRange &range() const { return range_; }
  const SupportState &support_state() const { return support_state_; }
  double diameter() const { return norm(mesh_.bounds()[1] - mesh_.bounds()[0]); }

  /// Returns the volume of all cells, void included.
  double volume() const { return volume_; }

  unsigned int size() const { return static_cast<unsigned int>(cells_.size()); }
  const Cell &operator[](unsigned int cell) const { return cells_[cell]; }
  Shape shape(unsigned int cell) const { return mesh_.shape(cells_[cell].number); }
  Element element(unsigned int cell) const;

  /// Returns Element::inner_response(). A vibration needs it in each of its many solves, so it is kept from
  /// its first use on.
  const Eigen::MatrixXd &inner_response(unsigned int cell) const;

  /// Returns this rank's share of the cells that are void or in floating islands, by their numbers in the
  /// mesh.
  const std::vector<int> &left_out() const { return left_out_; }
  const Selection &selection() const { return selection_; }

  // These ask the Selection about a face of one of this rank's cells.
  bool is_wall(unsigned int cell, int face) const { return selection_.is_wall(cells_[cell].number, face); }
  int beyond(unsigned int cell, int face) const { return selection_.beyond(cells_[cell].number, face); }
  int condition(unsigned int cell, int face) const { return selection_.condition(cells_[cell].number, face); }

  const Numbering &faces() const { return faces_; }

  /// Numbers the first `count` nodes of each cell, which for 4 are its corners.
  Numbering number_nodes(int count) const;

  /// Numbers the `count` nodes of quadratics or of cubics, once for each material that meets there.
  Numbering number_nodes_by_material(int count) const;

  /// Returns the points at which this rank integrates over the faces of a condition.
  std::vector<SurfacePoint> surface(int condition) const;

private:
  std::vector<int> find_fragments() const;
  std::vector<int> keep_supported();
  Numbering number_faces() const;
  void measure(Cell &cell);

  Communicator comm_;
  const Mesh &mesh_;
  Problem problem_;
  Selection selection_;
  SupportState support_state_;
  std::vector<int> fragments_; ///< per cell of the mesh, and negative in void
  std::vector<int> left_out_;
  std::vector<int> solid_; ///< the cells of all ranks
  Numbering faces_;
  std::vector<Cell> cells_;
  MaterialRange range_;
  double volume_ = 0;
  mutable std::vector<Eigen::MatrixXd> inner_responses_;
};

} // namespace isochor::tetrahedra
