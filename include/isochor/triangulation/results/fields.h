#pragma once

#include "isochor/problem/case.h"
#include "isochor/scheme/discrete_solution.h"
#include "isochor/triangulation/body.h"

#include <deal.II/numerics/data_postprocessor.h>

namespace isochor::triangulation {

/// A PointSource returns the fields of a solution at a point of an owned solid cell.
using PointSource = std::function<PointValues(unsigned int cell, const Point &unit)>;

/// This class gives DataOut the fields at the points of each patch, which may be subdivided
/// `most_subdivisions` times.
template <int dim>
class FieldPostprocessor : public dealii::DataPostprocessor<dim> {
public:
  /// Vectors get `width` components, and tensors that many rows: `dim`, or 3. `body` must outlive this
  /// object.
  FieldPostprocessor(const Body<dim> &body, PointSource source, std::set<OutputField> fields, int width,
                     int most_subdivisions);

  void evaluate_vector_field(const dealii::DataPostprocessorInputs::Vector<dim> &inputs,
                             std::vector<dealii::Vector<double>> &values) const override;
  std::vector<std::string> get_names() const override;
  std::vector<dealii::DataComponentInterpretation::DataComponentInterpretation>
  get_data_component_interpretation() const override;
  dealii::UpdateFlags get_needed_update_flags() const override { return dealii::update_values; }

  const std::set<OutputField> &fields() const { return fields_; }
  int components(OutputField field) const;

private:
  void evaluate(unsigned int cell, const Point &unit, double *values) const;

  const Body<dim> &body_;
  PointSource source_;
  std::set<OutputField> fields_;
  int width_;
  int most_subdivisions_;
};

/// Returns the fields that `output` asks for, on this rank's solid cells or their subcells. Vectors and
/// tensors are those of three dimensions, so that plane strain keeps its σ_zz. With a `mapping` each cell is
/// halved in every direction, so that it looks curved. Collective.
template <int dim>
VtuTile make_vtu_tile(const Body<dim> &body, PointSource source, const OutputSettings &output,
                      const dealii::Mapping<dim> *mapping = nullptr);

} // namespace isochor::triangulation
