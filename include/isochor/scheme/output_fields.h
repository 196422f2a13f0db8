#pragma once

#include "isochor/base/letter_case.h"
#include "isochor/problem/case.h"
#include "isochor/scheme/tensors.h"

#include <algorithm>

namespace isochor {

/// An axial vector changes its sense in a mirror, and the numbers of a triple belong to no axes.
enum class ValueKind { scalar, label, vector, axial_vector, triple, tensor };

struct FieldKind {
  OutputField field{};
  const char *word = ""; ///< in Output/Fields
  ValueKind shape{};

  /// Returns the name of the field in the output files.
  std::string name() const {
    std::string text = lower_case(word);
    std::replace(text.begin(), text.end(), ' ', '_');
    return text;
  }
};

/// Calls `visit(kind, formula)` for each field of both engines, where `formula(at)` takes an engine's view of
/// a place in the solid. That view may compute only what the formula asks for.
template <typename Visitor>
void for_each_field(const Visitor &visit) {
  using F = OutputField;
  using S = ValueKind;
  visit({F::displacement, "displacement", S::vector}, [](auto &at) { return at.displacement(); });
  visit({F::strain, "strain", S::tensor}, [](auto &at) { return at.strain(); });
  visit({F::stress, "stress", S::tensor}, [](auto &at) { return at.stress(); });
  visit({F::pressure, "pressure", S::scalar}, [](auto &at) { return pressure_of(at.stress()); });
  visit({F::von_mises, "von Mises", S::scalar}, [](auto &at) { return von_mises(at.stress()); });
  visit({F::principal_stresses, "principal stresses", S::triple},
        [](auto &at) { return principal_values(at.stress()); });
  visit({F::rotation, "rotation", S::axial_vector}, [](auto &at) { return at.rotation(); });
  visit({F::material, "material", S::label}, [](auto &at) { return 1.0 * at.material(); });
  visit({F::energy_density, "energy density", S::scalar}, [](auto &at) { return at.energy_density(); });
  visit({F::error, "error", S::scalar}, [](auto &at) { return at.error(); });
}

/// Calls `visit(formula)` for one field.
template <typename Visitor>
void with_formula(OutputField field, const Visitor &visit) {
  for_each_field([&](const FieldKind &kind, const auto &formula) {
    if (kind.field == field)
      visit(formula);
  });
}

inline FieldKind field_kind(OutputField field) {
  FieldKind found;
  for_each_field(
      [&](const FieldKind &kind, const auto & /*formula*/) { found = kind.field == field ? kind : found; });
  return found;
}

} // namespace isochor
