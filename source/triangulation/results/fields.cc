#include "isochor/triangulation/results/fields.h"

#include "isochor/scheme/point_view.h"

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/fe/mapping.h>
#include <deal.II/grid/filtered_iterator.h>
#include <deal.II/numerics/data_out.h>

#include <cassert>
#include <sstream>

namespace isochor::triangulation {
namespace {

using dealii::DataComponentInterpretation::DataComponentInterpretation;

DataComponentInterpretation interpretation_of(OutputField field) {
  const ValueKind shape = field_kind(field).shape;
  if (shape == ValueKind::scalar || shape == ValueKind::label)
    return DataComponentInterpretation::component_is_scalar;
  return shape == ValueKind::tensor ? DataComponentInterpretation::component_is_part_of_tensor
                                    : DataComponentInterpretation::component_is_part_of_vector;
}

/// DataOut by itself groups only `dim` components to a vector, and cannot part the subcells of a cell.
template <int dim>
class FieldOutput : public dealii::DataOut<dim> {
public:
  using Range = std::tuple<unsigned int, unsigned int, std::string, DataComponentInterpretation>;

  FieldOutput(const Body<dim> &body, PointSource source, const OutputSettings &output,
              const dealii::Mapping<dim> *mapping);
  ~FieldOutput() override { this->clear(); }

  bool has_patches() const { return !this->patches.empty(); }

private:
  /// The first `continuous` rows of the data are interpolated, and the others are constant in a subcell.
  void split_into_subcells(unsigned int continuous);
  std::vector<Range> get_nonscalar_data_ranges() const override { return ranges_; }

  FieldPostprocessor<dim> postprocessor_;
  std::vector<Range> ranges_;
};

} // namespace

template <int dim>
FieldPostprocessor<dim>::FieldPostprocessor(const Body<dim> &body, PointSource source,
                                            std::set<OutputField> fields, int width, int most_subdivisions)
    : body_(body), source_(std::move(source)), fields_(std::move(fields)), width_(width),
      most_subdivisions_(most_subdivisions) {
  assert(width == dim || width == 3);
}

template <int dim>
int FieldPostprocessor<dim>::components(OutputField field) const {
  return component_count(field, width_);
}

template <int dim>
std::vector<std::string> FieldPostprocessor<dim>::get_names() const {
  std::vector<std::string> names;
  for (const OutputField field : fields_)
    names.insert(names.end(), components(field), field_kind(field).name());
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
  const auto points = static_cast<int>(std::lround(std::pow(values.size(), 1.0 / dim)));
  AssertThrow(points <= most_subdivisions_ + 1,
              dealii::ExcMessage("The recovered fields need DataOut::build_patches() without subdivisions."));
  const unsigned int cell = body_.number(*inputs.template get_cell<dim>());
  auto value = values.begin();
  for_each_index(Box{{}, {points, points, dim == 3 ? points : 1}}, [&](const Index &i) {
    evaluate(cell, 1.0 / (points - 1) * Point{1.0 * i[0], 1.0 * i[1], 1.0 * i[2]}, (value++)->data());
  });
}

template <int dim>
void FieldPostprocessor<dim>::evaluate(unsigned int cell, const Point &unit, double *values) const {
  const PointView at =
      body_[cell].is_solid() ? PointView{source_(cell, unit), body_[cell].material} : PointView();
  for (const OutputField field : fields_)
    values = put_field(field, at, width_, values);
}

template <int dim>
FieldOutput<dim>::FieldOutput(const Body<dim> &body, PointSource source, const OutputSettings &output,
                              const dealii::Mapping<dim> *mapping)
    : postprocessor_(body, std::move(source), output.fields, 3, 2) {
  unsigned int first = 0;
  for (const OutputField field : output.fields) {
    const unsigned int count = postprocessor_.components(field);
    if (count > 1)
      ranges_.emplace_back(first, first + count - 1, field_kind(field).name(), interpretation_of(field));
    first += count;
  }

  dealii::DataOutBase::VtkFlags flags;
  flags.print_date_and_time = false;
#if DEAL_II_VERSION_GTE(9, 5, 0)
  flags.compression_level = dealii::DataOutBase::CompressionLevel::best_speed;
#else
  flags.compression_level = dealii::DataOutBase::VtkFlags::best_speed;
#endif
  this->set_flags(flags);

  using Iterator = typename dealii::Triangulation<dim>::cell_iterator;
  const auto is_shown = [&body](const Iterator &cell) {
    return cell->is_active() && cell->is_locally_owned() && body[body.number(*cell)].is_solid();
  };
  this->set_cell_selection(dealii::FilteredIterator<Iterator>(is_shown));
  this->attach_dof_handler(body.dof_handler());
  this->add_data_vector(body.unknowns().zeros(), postprocessor_);
  if (mapping != nullptr)
    this->build_patches(*mapping, 2, dealii::DataOut<dim>::curved_inner_cells);
  else
    this->build_patches();
  if (output.subcells)
    split_into_subcells(output.fields.count(OutputField::displacement) > 0 ? 3 : 0);
}

template <int dim>
void FieldOutput<dim>::split_into_subcells(unsigned int continuous) {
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
VtuTile make_vtu_tile(const Body<dim> &body, PointSource source, const OutputSettings &output,
                      const dealii::Mapping<dim> *mapping) {
  const auto built = std::make_shared<const FieldOutput<dim>>(body, std::move(source), output, mapping);
  const std::shared_ptr<const dealii::DataOut<dim>> data = built;
  return {built->has_patches(),
          [data] {
            std::ostringstream text;
            data->write_vtu(text);
            return text.str();
          },
          [data](const std::vector<std::string> &files) {
            std::ostringstream text;
            data->write_pvtu_record(text, files);
            return text.str();
          }};
}

template class FieldPostprocessor<2>;
template class FieldPostprocessor<3>;
template VtuTile make_vtu_tile(const Body<2> &, PointSource, const OutputSettings &,
                               const dealii::Mapping<2> *);
template VtuTile make_vtu_tile(const Body<3> &, PointSource, const OutputSettings &,
                               const dealii::Mapping<3> *);

} // namespace isochor::triangulation
