#include "isochor/postprocess/triangulation_fields.h"

#include "isochor/postprocess/field_names.h"

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/grid/filtered_iterator.h>

#include <sstream>

namespace isochor {
namespace {

using dealii::DataComponentInterpretation::DataComponentInterpretation;
using triangulation::CellGeometry;

DataComponentInterpretation interpretation_of(OutputField field) {
  switch (field) {
  case OutputField::strain:
  case OutputField::stress:
    return DataComponentInterpretation::component_is_part_of_tensor;
  case OutputField::displacement:
  case OutputField::principal_stresses:
  case OutputField::rotation:
    return DataComponentInterpretation::component_is_part_of_vector;
  default:
    return DataComponentInterpretation::component_is_scalar;
  }
}

} // namespace

template <int dim>
FieldPostprocessor<dim>::FieldPostprocessor(const triangulation::Solution<dim> &solution,
                                            std::set<OutputField> fields, int width, bool subcells)
    : solution_(solution), fields_(std::move(fields)), width_(width), subcells_(subcells) {
  AssertIndexRange(width - dim, 4 - dim);
}

template <int dim>
int FieldPostprocessor<dim>::components(OutputField field) const {
  const DataComponentInterpretation kind = interpretation_of(field);
  return kind == DataComponentInterpretation::component_is_part_of_tensor   ? width_ * width_
         : kind == DataComponentInterpretation::component_is_part_of_vector ? width_
                                                                            : 1;
}

template <int dim>
std::vector<std::string> FieldPostprocessor<dim>::get_names() const {
  std::vector<std::string> names;
  for (const OutputField field : fields_)
    names.insert(names.end(), components(field), field_name(field));
  return names;
}

template <int dim>
std::vector<DataComponentInterpretation> FieldPostprocessor<dim>::get_data_component_interpretation() const {
  std::vector<DataComponentInterpretation> kinds;
  for (const OutputField field : fields_)
    kinds.insert(kinds.end(), components(field),
                 width_ == dim ? interpretation_of(field) : DataComponentInterpretation::component_is_scalar);
  return kinds;
}

template <int dim>
void FieldPostprocessor<dim>::evaluate_vector_field(
    const dealii::DataPostprocessorInputs::Vector<dim> &inputs,
    std::vector<dealii::Vector<double>> &values) const {
  AssertThrow(values.size() == 1U << dim,
              dealii::ExcMessage("The recovered fields need DataOut::build_patches() without subdivisions."));
  const unsigned int cell = solution_.body().number(*inputs.template get_cell<dim>());
  for (int corner = 0; corner < 1 << dim; ++corner)
    evaluate(cell, corner, values[corner].data());
}

template <int dim>
void FieldPostprocessor<dim>::evaluate(unsigned int cell, int corner, double *values) const {
  const auto &own = solution_.body()[cell];
  const auto put = [&](const Point &vector) { values = std::copy_n(vector.begin(), width_, values); };
  const auto put_rows = [&](const Tensor &tensor) { std::for_each_n(tensor.begin(), width_, put); };
  const Tensor stress =
      subcells_ && own.is_solid()
          ? own.law.physical_stress(solution_.subcell_stress(cell, corner), solution_.eigenstrain(cell))
          : solution_.stress(cell);
  for (const OutputField field : fields_)
    if (!own.is_solid())
      values = std::fill_n(values, components(field), 0);
    else if (field == OutputField::displacement)
      put(solution_.vertex_displacement(cell, corner));
    else if (field == OutputField::strain)
      put_rows(own.law.strain(stress, solution_.eigenstrain(cell)));
    else if (field == OutputField::stress)
      put_rows(stress);
    else if (field == OutputField::principal_stresses)
      put(principal_values(stress));
    else if (field == OutputField::rotation)
      put(subcells_ ? solution_.subcell_rotation(cell, corner) : solution_.rotation(cell));
    else
      *values++ = field == OutputField::pressure    ? pressure_of(stress)
                  : field == OutputField::von_mises ? von_mises(stress)
                                                    : own.material;
}

template <int dim>
FieldOutput<dim>::FieldOutput(const triangulation::Solution<dim> &solution,
                              const triangulation::Vector &displacement, const OutputSettings &output)
    : postprocessor_(solution, output.fields, 3, output.subcells) {
  unsigned int first = 0;
  for (const OutputField field : output.fields) {
    const unsigned int count = postprocessor_.components(field);
    if (count > 1)
      data_out_.ranges.emplace_back(first, first + count - 1, field_name(field), interpretation_of(field));
    first += count;
  }

  dealii::DataOutBase::VtkFlags flags;
  flags.print_date_and_time = false;
#if DEAL_II_VERSION_GTE(9, 5, 0)
  flags.compression_level = dealii::DataOutBase::CompressionLevel::best_speed;
#else
  flags.compression_level = dealii::DataOutBase::VtkFlags::best_speed;
#endif
  data_out_.set_flags(flags);

  using Iterator = typename dealii::Triangulation<dim>::cell_iterator;
  const triangulation::Body<dim> &body = solution.body();
  const auto is_shown = [&body](const Iterator &cell) {
    return cell->is_active() && cell->is_locally_owned() && body[body.number(*cell)].is_solid();
  };
  data_out_.set_cell_selection(dealii::FilteredIterator<Iterator>(is_shown));
  data_out_.attach_dof_handler(body.dof_handler());
  data_out_.add_data_vector(displacement, postprocessor_);
  data_out_.build_patches();
  if (output.subcells)
    data_out_.split_into_subcells(output.fields.count(OutputField::displacement) > 0 ? 3 : 0);
}

template <int dim>
void FieldOutput<dim>::DataOut::split_into_subcells(unsigned int continuous) {
  constexpr int corners = 1 << dim;
  std::vector<dealii::DataOutBase::Patch<dim, dim>> parts;
  for (const auto &patch : this->patches)
    for (int q = 0; q < corners; ++q) {
      auto &part = parts.emplace_back(patch);
      part.patch_index = static_cast<unsigned int>(parts.size() - 1);
      std::fill(std::begin(part.neighbors), std::end(part.neighbors), part.no_neighbor);
      part.data.reset_values();
      for (int v = 0; v < corners; ++v) {
        const Point unit = 0.5 * (CellGeometry::unit_corner(q) + CellGeometry::unit_corner(v));
        part.vertices[v] = {};
        for (int k = 0; k < corners; ++k) {
          const double weight = CellGeometry::corner_weight(dim, k, unit);
          part.vertices[v] += weight * patch.vertices[k];
          for (unsigned int row = 0; row < patch.data.n_rows(); ++row)
            part.data(row, v) +=
                (row < continuous ? static_cast<float>(weight) : k == q) * patch.data(row, k);
        }
      }
    }
  this->patches = std::move(parts);
}

template <int dim>
std::string FieldOutput<dim>::vtu_text() const {
  std::ostringstream text;
  data_out_.write_vtu(text);
  return text.str();
}

template <int dim>
std::string FieldOutput<dim>::pvtu_text(const std::vector<std::string> &files) const {
  std::ostringstream text;
  data_out_.write_pvtu_record(text, files);
  return text.str();
}

template class FieldPostprocessor<2>;
template class FieldPostprocessor<3>;
template class FieldOutput<2>;
template class FieldOutput<3>;

} // namespace isochor
