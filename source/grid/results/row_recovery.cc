#include "isochor/grid/results/row_recovery.h"

#include "isochor/base/simd_dispatch.h"
#include "isochor/grid/discretization/compliances.h"

namespace isochor::grid {

bool RowRecovery::suits(const RegionTable &regions, const Load &load) {
  const MaterialRange &range = regions.body().range();
  return regions.mesh().dim() == 3 && allows_closed_form(regions) && !range.has_anisotropy &&
         !range.has_incompressible() && !load.acts_within();
}

RowRecovery::RowRecovery(const RegionTable &regions, const CellVectors &displacement, const Box &vertices,
                         SolidArray<CellSums> &sums, SolidArray<TurnCounts> &turns)
    : regions_(regions), displacement_(displacement), vertices_(vertices), sums_(sums), turns_(turns),
      pitch_(vertices.extent(0) + RecoveryRow::padding), subcell_volume_(regions.mesh().volume({}) / 8),
      selected_(pitch_), found_(RecoveryRow::found_count * pitch_) {
  const Body &body = regions.body();
  for (int j = 0; j < 3; ++j) {
    form_.areas[j] = body.range().largest_mu; // With areas of 1, the forces are tractions.
    form_.inverse_arms[j] = 2 / regions.mesh().width(j, 0);
  }
  form_.rotation_spring = regions.rotation_spring();

  for (Id id = 0; id < body.kinds(); ++id) {
    const CellKind &kind = body.kind(id);
    const auto [shear, mass] = compliances_of<double>(kind, body);
    compliances_.push_back({shear, mass, kind.is_solid() ? kind.law.swelling_compliance() : 0});
  }

  for (CellRow &row : rows_) {
    row.given.resize(RecoveryRow::given_count * pitch_);
    std::fill_n(&row.given[RecoveryRow::mass * pitch_], pitch_, Compliances<double>().mass);
    row.sums.resize(RecoveryRow::sum_count * pitch_);
  }
}

/// Copies the quantities of a row of cells into the order of the kernel.
void RowRecovery::open(CellRow &row, const Index &first) const {
  row.first = first;
  const Id *ids = &regions_.body().kind_id(first);
  double *given = row.given.data();
  for (Index cell = first; cell[0] < vertices_.upper[0]; ++cell[0], ++ids, ++given) {
    const Point &compliances = compliances_[*ids];
    const bool is_void = compliances[RecoveryRow::shear_compliance] == 0;
    if (is_void && *given == 0) // The buffer still has void in this place.
      continue;
    const Point &u = displacement_[cell];
    for (int i = 0; i < 3; ++i) {
      given[i * pitch_] = compliances[i];
      given[(RecoveryRow::displacement + i) * pitch_] = is_void ? 0 : u[i];
    }
  }
}

/// Hands the sums of a row to its solid cells.
void RowRecovery::close(CellRow &row) {
  const double *given = row.given.data();
  const double *sums = row.sums.data();
  for (Index cell = row.first; cell[0] < vertices_.upper[0]; ++cell[0], ++given, ++sums) {
    if (*given == 0)
      continue;
    CellSums &total = sums_[cell];
    TurnCounts &turns = turns_[cell];
    for (int e = 0; e < 6; ++e)
      total.stress[e] += sums[(RecoveryRow::stress + e) * pitch_];
    total.energy_density += sums[RecoveryRow::energy * pitch_];
    for (int i = 0; i < 3; ++i)
      total.rotation[i] += sums[(RecoveryRow::rotation + i) * pitch_];
    for (int i = 0; i < 3; ++i)
      turns[i] += static_cast<std::uint8_t>(sums[(RecoveryRow::turns + i) * pitch_]);
  }
  std::fill(row.sums.begin(), row.sums.end(), 0.0);
}

/// The upper two rows of cells stay open, and are the lower two of the next row of vertices.
void RowRecovery::add_row(const Index &first) {
  assert(vertices_.contains(first) && first[0] == vertices_.lower[0]);
  const Id *ids = &regions_.ids()[first];
  for (int i = 0; i < vertices_.extent(0); ++i)
    selected_[i] = ids[i] != 0 && !regions_.has_conditions(ids[i]) ? 1 : 0;

  RecoveryRow row{vertices_.extent(0), pitch_, form_, selected_.data(), {}, {}, found_.data()};
  for (int r = 0; r < 4; ++r) {
    if (r % 2 == 0 && first[1] > vertices_.lower[1])
      std::swap(rows_[r], rows_[r + 1]);
    else
      open(rows_[r], regions_.cell_at(first, 2 * r));
    row.cells[r] = rows_[r].given.data();
    row.sums[r] = rows_[r].sums.data();
  }
  with_lanes([&](auto lanes) { recover_vertex_row<lanes>(row); });
  for (int r = 0; r < 4; ++r)
    if (r % 2 == 0 || first[1] + 1 == vertices_.upper[1])
      close(rows_[r]);
}

void RowRecovery::get_tractions(const Index &v, SubfaceValues &tractions) const {
  int quantity = RecoveryRow::tractions;
  for (auto &subfaces : tractions)
    for (Point &traction : subfaces)
      for (double &component : traction)
        component = found(v, quantity++);
}

} // namespace isochor::grid
