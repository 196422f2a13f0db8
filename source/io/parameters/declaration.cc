#include "isochor/io/parameters/declaration.h"

#include "isochor/io/parameters/sections.h"
#include "isochor/io/parameters/text.h"

#include <cmath>

namespace isochor::parameters {

std::string explain(const Pattern &pattern) {
  const std::string lower = describe(pattern.lower, 12);
  const std::string upper = describe(pattern.upper, 12);
  switch (pattern.form) {
  case Form::word:
    return "one of: " + std::string(pattern.words);
  case Form::words:
    return "a list of: " + std::string(pattern.words);
  case Form::boolean:
    return "true or false";
  case Form::integer:
    return "an integer from " + lower + " to " + upper;
  case Form::counts:
    return "an integer from " + lower + " to " + upper + " per direction";
  case Form::number:
    return "a number above " + lower + (std::isfinite(pattern.upper) ? " and below " + upper : "");
  case Form::point:
    return "a number per direction";
  case Form::points:
    return "points, separated by semicolons";
  case Form::numbers:
    return "numbers, separated by commas";
  case Form::ranges:
    return "numbers and ranges, separated by commas";
  case Form::names:
    return "numbers or names, separated by commas";
  case Form::field:
    return "an expression in x, y, z";
  case Form::fields:
    return "an expression per component, separated by semicolons";
  case Form::path:
    return "a path";
  case Form::text:
    break;
  }
  return "text";
}

const std::vector<const Section *> &all_sections() {
  static const std::vector<const Section *> sections{&top_section(),
                                                     &constants_section(),
                                                     &mesh_section(),
                                                     &image_section(),
                                                     &further_image_section(),
                                                     &benchmark_section(),
                                                     &material_section(),
                                                     &boundary_section(),
                                                     &load_section(),
                                                     &exact_solution_section(),
                                                     &discretization_section(),
                                                     &solver_section(),
                                                     &homogenization_section(),
                                                     &vibration_section(),
                                                     &inner_surface_section(),
                                                     &output_section(),
                                                     &study_section()};
  return sections;
}

const Section *find_section(std::string_view name) {
  const std::string key = name_key(name);
  for (const Section *section : all_sections())
    if (!key.empty() && name_key(section->name) == key)
      return section;
  return nullptr;
}

const Entry *find_entry(const Section &section, std::string_view name) {
  const std::string key = name_key(name);
  for (const Entry *entry : section.entries)
    if (name_key(entry->name) == key)
      return entry;
  return nullptr;
}

} // namespace isochor::parameters
