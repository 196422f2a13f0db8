#pragma once

#include "isochor/problem/case.h"

#include <map>

namespace isochor {

/// The name of a field in the VTU files of both engines.
inline std::string field_name(OutputField field) {
  static const std::map<OutputField, std::string> names{
      {OutputField::displacement, "displacement"},
      {OutputField::strain, "strain"},
      {OutputField::stress, "stress"},
      {OutputField::pressure, "pressure"},
      {OutputField::von_mises, "von_mises"},
      {OutputField::principal_stresses, "principal_stresses"},
      {OutputField::rotation, "rotation"},
      {OutputField::material, "material"},
      {OutputField::error, "error"}};
  return names.at(field);
}

} // namespace isochor
