#pragma once

#include "isochor/problem/case.h"
#include "isochor/triangulation/results/solution.h"

#include <deal.II/numerics/data_out.h>
#include <deal.II/numerics/data_postprocessor.h>

namespace isochor {

/// Gives DataOut the recovered fields at the vertices of each cell, for patches without subdivisions. The
/// displacement is continuous, so a warped picture has no cracks.
template <int dim>
class FieldPostprocessor : public dealii::DataPostprocessor<dim> {
public:
  /// Vectors get `width` components, and tensors that many rows: `dim`, or 3. With `subcells` a vertex has
  /// the values of its subcell, and else the means of the cell. `solution` must outlive this object.
  FieldPostprocessor(const triangulation::Solution<dim> &solution, std::set<OutputField> fields, int width,
                     bool subcells);

  void evaluate_vector_field(const dealii::DataPostprocessorInputs::Vector<dim> &inputs,
                             std::vector<dealii::Vector<double>> &values) const override;
  std::vector<std::string> get_names() const override;
  std::vector<dealii::DataComponentInterpretation::DataComponentInterpretation>
  get_data_component_interpretation() const override;
  dealii::UpdateFlags get_needed_update_flags() const override { return dealii::update_values; }

  const std::set<OutputField> &fields() const { return fields_; }
  int components(OutputField field) const;

private:
  void evaluate(unsigned int cell, int corner, double *values) const;

  const triangulation::Solution<dim> &solution_;
  std::set<OutputField> fields_;
  int width_;
  bool subcells_;
};

/// The fields that `output` asks for, on this rank's solid cells or their subcells. Vectors and tensors are
/// those of three dimensions, so that plane strain keeps its σ_zz.
template <int dim>
class FieldOutput {
public:
  /// Collective.
  FieldOutput(const triangulation::Solution<dim> &solution, const triangulation::Vector &displacement,
              const OutputSettings &output);

  bool has_cells() const { return data_out_.has_patches(); }
  std::string vtu_text() const;
  std::string pvtu_text(const std::vector<std::string> &files) const;

private:
  /// DataOut by itself groups only `dim` components to a vector, and cannot part the subcells of a cell.
  class DataOut : public dealii::DataOut<dim> {
  public:
    using Range = std::tuple<unsigned int, unsigned int, std::string,
                             dealii::DataComponentInterpretation::DataComponentInterpretation>;

    bool has_patches() const { return !this->patches.empty(); }

    /// The first `continuous` rows of the data are interpolated, and the others are constant in a subcell.
    void split_into_subcells(unsigned int continuous);

    std::vector<Range> ranges;

  private:
    std::vector<Range> get_nonscalar_data_ranges() const override { return ranges; }
  };

  FieldPostprocessor<dim> postprocessor_;
  DataOut data_out_;
};

} // namespace isochor
