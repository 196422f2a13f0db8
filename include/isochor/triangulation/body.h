#pragma once

#include "isochor/problem/labels.h"
#include "isochor/scheme/cell_geometry.h"
#include "isochor/scheme/supports.h"
#include "isochor/triangulation/unknowns.h"

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/mapping.h>

namespace isochor::triangulation {

template <int dim>
struct BodyOptions {
  double least_penalty = 0; ///< for incompressible material at order 1

  /// Gives the normals of curved faces. Without it the faces are taken as bilinear.
  const dealii::Mapping<dim> *mapping = nullptr;

  /// A cell below this level is void exactly if its ancestor there is, so that no face is void in part.
  int void_level = std::numeric_limits<int>::max();
};

/// The materials and supports of this rank's cells and of its ghost cells. A cell is known by its position in
/// Unknowns::cells(), so the owned ones come first.
template <int dim>
class Body {
public:
  using Iterator = typename dealii::Triangulation<dim>::active_cell_iterator;
  static constexpr int faces = 2 * dim;
  static constexpr int corners = 1 << dim;

  struct Cell {
    Iterator iterator;
    int material = -1;      ///< none for void
    int void_material = -1; ///< none for a solid cell and in a floating island
    int pore = -1;          ///< the same if it has a pressure
    Law law;
    std::array<int, faces> conditions{}; ///< negative on a face without one

    bool is_solid() const { return material >= 0; }
  };

  /// Throws InputError on all ranks for a cell without a material, a selection of nothing, or a body that is
  /// free to move, and at order 1 for a tangled cell or a hanging node. Floating islands become void.
  /// `dof_handler` must outlive it.
  Body(const dealii::DoFHandler<dim> &dof_handler, const Labels &labels, const Problem &problem,
       const BodyOptions<dim> &options = {});

  const dealii::DoFHandler<dim> &dof_handler() const { return dof_handler_; }
  const Unknowns &unknowns() const { return unknowns_; }
  const Communicator &comm() const { return unknowns_.comm(); }

  unsigned int size() const { return unknowns_.cells().size(); }
  unsigned int owned() const { return unknowns_.cells().owned; }
  const Cell &operator[](unsigned int cell) const { return cells_[cell]; }
  CellGeometry geometry(unsigned int cell) const { return CellGeometry::of(cells_[cell].iterator); }

  bool has_image() const { return images_ > 0; }

  /// Returns the centre of a cell, with its voxel if the body has an image.
  Site site(unsigned int cell) const {
    const double *values = voxels_.data() + images_ * cell;
    return {geometry(cell).centre(), has_image() ? Voxel(*values, values + 1) : Voxel()};
  }

  /// The position of an active cell that is not artificial.
  unsigned int number(const dealii::CellAccessor<dim> &cell) const {
    return unknowns_.cells().local(cell.global_active_cell_index());
  }

  /// The solid cell beyond a face at a vertex of an owned cell. Of several finer ones it is any that this
  /// rank knows.
  std::optional<unsigned int> neighbour(unsigned int cell, int face) const;

  /// Returns the cell beyond a face, solid or void. The face must be at a vertex of an owned cell.
  std::optional<unsigned int> beyond(unsigned int cell, int face) const;

  /// Returns the material of the void beyond such a face if that has a pressure, and else -1.
  int pore_beyond(unsigned int cell, int face) const;

  /// Whether a face of a plane body lies at x = 0.
  bool lies_on_axis(unsigned int cell, int face) const;

  /// Returns how a face is held. At order 2 it knows only of prescribed components.
  FaceSupport support(unsigned int cell, int face) const {
    const int condition = cells_[cell].conditions[face];
    return condition < 0 ? FaceSupport() : supports_[condition][face / 2];
  }

  /// Bit i is set if the face prescribes displacement component i.
  unsigned fixed(unsigned int cell, int face) const { return support(cell, face).fixed; }

  /// A label that the solid cells share if faces join them.
  double fragment(unsigned int cell) const { return fragments_[cell]; }

  const MaterialRange &range() const { return range_; }
  bool has_void() const { return range_.solid_cells < unknowns_.cells().total; }
  const FloatingIslands &islands() const { return support_state_.islands; }
  bool has_loose_fragments() const { return support_state_.has_loose_fragments; }
  const std::vector<RigidMotion> &free_motions() const { return support_state_.free_motions; }

  /// The least and the greatest coordinates of the mesh.
  const std::array<Point, 2> &bounds() const { return bounds_; }
  double diameter() const { return norm(bounds_[1] - bounds_[0]); }

  /// That of all cells, void included.
  double volume() const { return volume_; }

  /// The root mean square of CellGeometry::distortion() over the solid cells, and its largest value.
  double distortion() const { return distortion_; }
  double largest_distortion() const { return largest_distortion_; }

  /// How many times all cells have been refined. Collective.
  int count_refinements() const;

  /// The centroids of this rank's faces that have a condition.
  std::vector<SurfacePoint> surface(int condition) const;

  /// A face counts as free if it has no support, and the shear modulus beyond it is at most `softer` times
  /// that of the cell. Collective.
  ThinCells find_thin_cells(double softer = 0) const;
  bool is_thin(unsigned int cell, double softer = 0) const;

private:
  void check_cells(const Origin &origin) const;
  void measure_mesh();
  void read_voxels(const Problem &problem);
  std::vector<double> assign_materials(const Labels &labels, const Problem &problem, int void_level);
  std::vector<double> assign_conditions(const Labels &labels, const Problem &problem);
  bool lies_on_side(unsigned int cell, int face, int side) const;
  void share_materials(const Problem &problem);
  void share_conditions();
  void remove_islands(const Problem &problem, const dealii::Mapping<dim> *mapping);
  void add_supports(const Problem &problem, const dealii::Mapping<dim> *mapping, Supports &supports) const;
  void measure_material();

  const dealii::DoFHandler<dim> &dof_handler_;
  Unknowns unknowns_;
  std::vector<Cell> cells_;
  std::vector<std::array<FaceSupport, 3>> supports_; ///< per condition and direction
  std::size_t images_ = 0;
  std::vector<double> voxels_; ///< the value of each image in each cell
  std::vector<double> fragments_;
  MaterialRange range_;
  SupportState support_state_;
  std::array<Point, 2> bounds_{};
  double volume_ = 0;
  double distortion_ = 0;
  double largest_distortion_ = 0;
};

} // namespace isochor::triangulation
