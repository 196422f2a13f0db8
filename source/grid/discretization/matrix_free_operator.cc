#include "isochor/grid/discretization/matrix_free_operator.h"

#include "isochor/base/simd_dispatch.h"
#include "isochor/grid/discretization/compliances.h"
#include "isochor/grid/discretization/parity_form.h"
#include "isochor/grid/discretization/subcell_stresses.h"

namespace isochor::grid {
namespace {

/// How the operator applies a region.
enum class Form { record, closed, anisotropic };

Form form_of(const RegionTable &regions, Id id) {
  for (int q = 0; q < 1 << regions.mesh().dim(); ++q)
    if (!regions.kind(id, q).law.is_isotropic())
      return Form::anisotropic;
  // The edges and sides of a uniform box are few, and come in long rows, for which a record is faster.
  constexpr std::size_t few_regions = 64;
  const bool is_closed = allows_closed_form(regions) && !regions.is_uniform(id) && !regions.is_held(id);
  return is_closed && regions.size() > few_regions ? Form::closed : Form::record;
}

} // namespace

MatrixFreeOperator::MatrixFreeOperator(const RegionTable &regions, bool with_springs)
    : regions_(regions), rotation_spring_(with_springs ? regions.rotation_spring() : 0),
      pool_(record_size(regions.mesh().dim())), records_(regions.size() + 1), parity_forms_(records_.size()),
      ghosts_(regions.mesh().layout().ghost_update(uniform_index(regions.mesh().dim(), 1))) {
  for (const Index &cell : regions.body().holders())
    if (regions.mesh().owned().contains(cell))
      holders_.push_back(cell);
  make_records();
  if (!anisotropic_)
    return;
  ids_ = LatticeArray<Id>(regions.mesh().vertices_of(regions.mesh().owned()));
  for_each_index(ids_.box(), [&](const Index &v) {
    ids_[v] = anisotropic_->covers(regions.ids()[v]) ? static_cast<Id>(regions.size()) : regions.ids()[v];
  });
}

double MatrixFreeOperator::bytes(const RegionTable &regions) {
  const Mesh &mesh = regions.mesh();
  double sum = 0;
  bool has_closed_form = false;
  for (Id id = 1; id < regions.size(); ++id) {
    const Form form = form_of(regions, id);
    has_closed_form |= form == Form::closed;
    sum += form == Form::record        ? static_cast<double>(sizeof(double) * record_size(mesh.dim()))
           : form == Form::anisotropic ? AnisotropicOperator::bytes(mesh.dim())
                                       : 0;
  }
  return sum + (has_closed_form ? static_cast<double>(sizeof(Compliances<double>) * mesh.owned().size()) : 0);
}

void MatrixFreeOperator::make_records() {
  records_.front() = records_.back() = pool_.append();  // These zeros serve void and anisotropy.
  parity_forms_.front() = &parity_pool_.emplace_back(); // Void is uniform too, and has no stiffness.
  for (Id id = 1; id < regions_.size(); ++id) {
    const Form form = form_of(regions_, id);
    if (form == Form::record) {
      RegionDescription description = regions_.description(id);
      description.rotation_spring = rotation_spring_;
      double *record = pool_.append();
      condense_region(regions_.mesh().dim(), description, record);
      records_[id] = record;
      if (regions_.is_uniform(id))
        parity_forms_[id] = &parity_pool_.emplace_back(parity_form(regions_.mesh().dim(), record));
    } else if (form == Form::anisotropic && !anisotropic_) {
      anisotropic_.emplace(regions_, rotation_spring_);
    } else if (form == Form::closed && compliances_.components() == 0) {
      prepare_closed_form();
    }
  }
}

void MatrixFreeOperator::prepare_closed_form() {
  const Mesh &mesh = regions_.mesh();
  const int dim = mesh.dim();
  for (int j = 0; j < dim; ++j) {
    const double area = mesh.volume({}) / mesh.width(j, 0) / (1 << (dim - 1));
    closed_form_.areas[j] = regions_.body().range().largest_mu * area;
    closed_form_.inverse_arms[j] = 2 / mesh.width(j, 0);
  }
  closed_form_.rotation_spring = rotation_spring_;

  compliances_ = Field(mesh.owned(), uniform_index(dim, 1), 2);
  for_each_index(compliances_.stored(), [&](const Index &cell) {
    const auto [shear, mass] = compliances_of<double>(regions_.kind_at(cell), regions_.body());
    compliances_(cell, 0) = shear;
    compliances_(cell, 1) = mass;
  });
}

/// A holder is no unknown, so A has neither a column nor a row for it. But the kernel reads its displacement,
/// in which a preconditioner may have left anything, and writes the reaction of the support to it.
void MatrixFreeOperator::clear_holders(Field &field) const {
  for (const Index &cell : holders_)
    for (int i = 0; i < field.components(); ++i)
      field(cell, i) = 0;
}

VertexRow MatrixFreeOperator::row_of(const Index &first, const Field &u) const {
  VertexRow row{};
  row.vertices = u.owned().extent(0) + 1;
  row.ids = anisotropic_ ? &ids_[first] : &regions_.ids()[first];
  row.records = records_.data();
  row.parity_forms = parity_forms_.data();
  row.component_step = u.step({}, 1);
  row.closed_form = closed_form_;
  row.modulus_unit = regions_.body().range().largest_mu;
  row.compliance_step = compliances_.step({}, 1);
  for (int r = 0; r < 1 << (regions_.mesh().dim() - 1); ++r) {
    row.displacement[r] = &u(regions_.cell_at(first, 2 * r), 0);
    if (compliances_.components() > 0)
      row.compliances[r] = &compliances_(regions_.cell_at(first, 2 * r), 0);
  }
  return row;
}

void MatrixFreeOperator::multiply(const Load *load, const Field *start, double sign, Field &x,
                                  Field &y) const {
  const Mesh &mesh = regions_.mesh();
  assert(&x != &y && x.is_shaped_like(y) && (start == nullptr || start->is_shaped_like(x)));
  const int rows = 1 << (mesh.dim() - 1);
  const auto kernel = with_lanes(
      [&](auto lanes) { return mesh.dim() == 2 ? apply_vertex_row<2, lanes> : apply_vertex_row<3, lanes>; });
  const std::vector<double> zeros(x.step({0, 1, 0}) + Field::slack);
  std::vector<double> discarded = zeros; // It takes the rows of cells that this rank does not own.
  clear_holders(x);
  update_ghosts(x);
  if (load != nullptr)
    load->add_boundary_values(x);
  for_each_row(mesh.vertices_of(mesh.owned()), [&](const Index &first) {
    VertexRow row = row_of(first, x);
    for (int r = 0; r < rows; ++r)
      row.result[r] = mesh.owned().contains(regions_.cell_at(first, 2 * r + 1))
                          ? &y(regions_.cell_at(first, 2 * r), 0)
                          : discarded.data();
    row.start = start != nullptr ? &(*start)(regions_.cell_at(first, 2 * rows - 2), 0) : zeros.data();
    row.sign = sign;
    kernel(row);
  });
  if (anisotropic_)
    anisotropic_->add(sign, x, y);
  clear_holders(y);
  if (load != nullptr)
    load->clear_boundary_values(x);
}

void MatrixFreeOperator::residual(const Load &load, Field &u, Field &r) const {
  if (!load.force().empty())
    assign(regions_.body(), load.force(), r);
  multiply(&load, load.force().empty() ? nullptr : &r, -1, u, r);
}

Magnitude MatrixFreeOperator::stress_magnitude(const Load *load, Field &u) const {
  const Mesh &mesh = regions_.mesh();
  const auto kernel = with_lanes([&](auto lanes) {
    return mesh.dim() == 2 ? measure_vertex_row<2, lanes> : measure_vertex_row<3, lanes>;
  });
  update_ghosts(u);
  if (load != nullptr)
    load->add_boundary_values(u);
  StressSums sums;
  for_each_row(mesh.vertices_of(mesh.owned()), [&](const Index &first) {
    VertexRow row = row_of(first, u);
    // The last vertex of the row is counted by the next rank or period, if there is one.
    row.vertices -= mesh.is_periodic() || mesh.owned().upper[0] < mesh.cells().upper[0] ? 1 : 0;
    if (mesh.owns_vertex(first))
      kernel(row, sums);
  });
  if (anisotropic_)
    anisotropic_->measure(u, sums);
  if (load != nullptr)
    load->clear_boundary_values(u);
  return magnitude_of(mesh.comm(), sums);
}

} // namespace isochor::grid
