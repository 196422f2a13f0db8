#include "isochor/grid/results/solution.h"

#include "isochor/scheme/output_fields.h"

namespace isochor::grid {
namespace {

/// A Sampler visits the cells of the tile: those of the mesh, or with `parts` = 2 its subcells.
class Sampler {
public:
  Sampler(const Solution &solution, int parts)
      : solution_(solution), mesh_(solution.mesh()), parts_(parts), recovery_(solution.recovery()) {}

  int count(int direction) const {
    return mesh_.owned().extent(direction) * (direction < mesh_.dim() ? parts_ : 1);
  }

  Index cell(const Index &local) const {
    return mesh_.owned().lower + (parts_ == 1 ? local : Index{local[0] / 2, local[1] / 2, local[2] / 2});
  }

  /// Sets the place of the values below, which exist only if it returns true, for a solid cell.
  bool move_to(const Index &local) {
    local_ = local;
    cell_ = cell(local);
    return solution_.body().is_solid(cell_);
  }

  double node(int direction, int local) const {
    const double *nodes = &mesh_.nodes(direction)[mesh_.owned().lower[direction] + local / parts_];
    return local % parts_ == 0 ? nodes[0] : (nodes[0] + nodes[1]) / 2;
  }

  int material() const { return solution_.body().at(cell_).material; }
  const Point &displacement() const { return solution_.displacement(cell_); }
  Tensor strain() { return law().strain(stress(), eigenstrain()); }
  Point rotation() {
    return parts_ == 1 ? solution_.rotation(cell_) : solution_.rotation(state_, recover(), cell_);
  }
  static double error() { throw std::logic_error("the grid engine has no field of errors"); }

  Tensor stress() {
    return parts_ == 1 ? solution_.stress(cell_)
                       : law().physical_stress(state_.stress(recover()), eigenstrain());
  }

  double energy_density() {
    return parts_ == 1 ? solution_.energy_density(cell_)
                       : law().energy_density(state_.stress(recover()), eigenstrain());
  }

  /// Fills in the displacements of the vertices of row (j, k).
  void vertex_displacements(int j, int k, double *values) {
    const Index local{0, j, k};
    Box rows{cell(local), cell(local) + Index{1, 1, 1}};
    Point x{};
    for (int d = 1; d < mesh_.dim(); ++d) {
      rows.lower[d] -= local[d] % parts_ == 0 ? 1 : 0;
      x[d] = node(d, local[d]);
    }
    std::vector<const Motion *> around;
    for_each_index(rows, [&](const Index &first) { around.push_back(motions(first)); });
    for (int i = 0; i <= count(0); ++i) {
      x[0] = node(0, i);
      Point sum{};
      int cells = 0;
      for (const Motion *row : around)
        for (int n = (i + parts_ - 1) / parts_; n <= i / parts_ + 1; ++n)
          if (row[n].is_solid) {
            sum += row[n].displacement + row[n].gradient * (x - row[n].centre);
            ++cells;
          }
      for (const double entry : sum)
        *values++ = entry / std::max(1, cells);
    }
  }

private:
  /// This is what a cell extrapolates from.
  struct Motion {
    bool is_solid = false;
    Point centre{};
    Point displacement{};
    Tensor gradient{};
  };

  struct MotionRow {
    Index first{};
    std::vector<Motion> cells;
  };

  /// Returns the Motion of each cell in the row at `first`, from the ghost cell before it. Two rows of
  /// vertices share them, so they are kept.
  const Motion *motions(const Index &first) {
    MotionRow &row = motions_[(first[1] & 1) + 2 * (first[2] & 1)];
    if (!row.cells.empty() && row.first == first)
      return row.cells.data();
    row.first = first;
    row.cells.resize(mesh_.owned().extent(0) + 2);
    Index index = first - Index{1, 0, 0};
    for (Motion &motion : row.cells) {
      motion.is_solid = solution_.body().is_solid(index);
      if (motion.is_solid)
        motion = {true, mesh_.centre(index), solution_.displacement(index), solution_.gradient(index)};
      ++index[0];
    }
    return row.cells.data();
  }

  const Law &law() const { return solution_.body().at(cell_).law; }
  Tensor eigenstrain() const { return solution_.load().eigenstrain(cell_); }

  /// Evaluates the region of the subcell, and returns its number there.
  int recover() {
    const int corner = local_[0] % 2 + 2 * (local_[1] % 2) + 4 * (local_[2] % 2);
    recovery_.evaluate(cell_ + corner_offset(corner), state_);
    return (1 << mesh_.dim()) - 1 - corner;
  }

  const Solution &solution_;
  const Mesh &mesh_;
  int parts_;
  Index local_{};
  Index cell_{};
  Recovery recovery_;
  RegionState state_;
  std::array<MotionRow, 4> motions_;
};

std::array<double, 1> flatten(double value) {
  return {value};
}

Point flatten(const Point &value) {
  return value;
}

std::array<double, 6> flatten(const Tensor &value) {
  std::array<double, 6> entries{};
  for (std::size_t e = 0; e < entries.size(); ++e)
    entries[e] = value[symmetric_entries[e][0]][symmetric_entries[e][1]];
  return entries;
}

/// Returns the values on the cells, with zeros for void.
FieldArray make_array(OutputField field, const std::shared_ptr<Sampler> &sampler) {
  FieldArray array{field_kind(field).name(), 1, field_kind(field).shape == ValueKind::label, {}};
  with_formula(field, [&](const auto &formula) {
    using Entries = decltype(flatten(formula(*sampler)));
    array.components = static_cast<int>(std::tuple_size_v<Entries>);
    array.row = [sampler, formula](int j, int k, double *values) {
      for (Index local{0, j, k}; local[0] < sampler->count(0); ++local[0]) {
        const Entries entries = sampler->move_to(local) ? flatten(formula(*sampler)) : Entries{};
        values = std::copy(entries.begin(), entries.end(), values);
      }
    };
  });
  return array;
}

} // namespace

Fields Solution::fields(const OutputSettings &output) const {
  const auto sampler = std::make_shared<Sampler>(*this, output.subcells ? 2 : 1);
  FieldTile tile;
  tile.dim = mesh().dim();
  tile.as_vtu = output.as_vtu;
  for (int j = 0; j < tile.dim; ++j)
    tile.first_cell[j] = mesh().owned().lower[j] * (output.subcells ? 2 : 1);
  for (const OutputField field : output.fields) {
    const FieldArray &array = tile.voxel_arrays[field] = make_array(field, sampler);
    if (field == OutputField::displacement)
      tile.vertex_arrays.push_back({array.name, 3, false, [sampler](int j, int k, double *values) {
                                      sampler->vertex_displacements(j, k, values);
                                    }});
    else
      tile.cell_arrays.push_back(array);
  }
  if (mesh().owned().empty())
    return tile;

  for (int j = 0; j < 3; ++j)
    for (int i = 0; i <= (j < tile.dim ? sampler->count(j) : 0); ++i)
      tile.nodes[j].push_back(sampler->node(j, i));
  for_each_index(Box{{}, {sampler->count(0), sampler->count(1), sampler->count(2)}},
                 [&](const Index &local) { tile.solid.push_back(sampler->move_to(local) ? 1 : 0); });
  return tile;
}

} // namespace isochor::grid
