#pragma once

namespace isochor::grid {

/// The subface normal to direction `j` of subcell `q`. Subcell q lies on the upper side of its vertex in
/// direction j if bit j of q is set, and a subface is numbered like its subcells without that bit.
static constexpr int subface_of(int q, int j) {
  return (q & ((1 << j) - 1)) | (q >> (j + 1) << j);
}

/// The subcell on the lower side of subface `f` normal to direction `j`.
static constexpr int subcell_below(int f, int j) {
  return (f & ((1 << j) - 1)) | (f >> j << (j + 1));
}

/// The first (`which` = 0) or second direction of a coordinate plane, in the order that makes a rotation in
/// it positive. In three dimensions a plane is numbered like its normal.
static constexpr int plane_direction(int dim, int plane, int which) {
  return dim == 2 ? which : (plane + 1 + which) % 3;
}

/// The stress unknowns of an interaction region, and the record that stores its condensed stiffness.
///
/// Isotropic compliance couples the normal stresses only with each other, and rotation couples only σ_ab
/// with σ_ba. So the unknowns fall into a normal block, where number j * subfaces + f is σ_jj on subface f
/// normal to j, and a shear block for each plane (a, b): first σ_ba on the subfaces normal to a, then σ_ab on
/// those normal to b.
template <int dim>
struct RegionShape {
  static constexpr int subcells = 1 << dim;
  static constexpr int subfaces = subcells / 2; ///< per direction
  static constexpr int normals = dim * subfaces;
  static constexpr int planes = dim == 2 ? 1 : 3;
  static constexpr int shears = 2 * subfaces; ///< per plane

  // With g the jumps of displacement across the subfaces, the forces on them are S g + κ area (area · g) in
  // the normal block. In a shear block they are w g, entry by entry, less v (v · g) for each of its
  // rotations. These are the positions in a record.
  static constexpr int normal_matrix = 0;                        ///< S
  static constexpr int rotation_counts = normals * normals;      ///< per plane
  static constexpr int shear_weights = rotation_counts + planes; ///< w, per plane
  static constexpr int areas = shear_weights + planes * shears;  ///< per normal unknown
  static constexpr int kappa = areas + normals;
  static constexpr int rotation_vectors = kappa + 1; ///< v, by rotation and then by plane
  static constexpr int record_size = rotation_vectors + subcells * planes * shears;
};

} // namespace isochor::grid
