#include "isochor/io/parameters/sections.h"

#include <set>

namespace isochor::parameters {
namespace {

bool is_load(const Section &section, const std::string &entry) {
  static const std::set<std::string> on_faces{
      "Displacement", "Normal displacement", "Rotation", "Traction", "Pressure", "Force",
      "Moment",       "Moment centre"};
  return &section == &exact_solution_section() || (&section == &load_section() && entry != "Free body") ||
         (&section == &boundary_section() && on_faces.count(entry) > 0);
}

bool mentions(const std::string &text, const std::string &name) {
  const auto is_letter = [&](std::size_t at) {
    return at < text.size() && (std::isalnum(static_cast<unsigned char>(text[at])) != 0 || text[at] == '_');
  };
  for (std::size_t at = text.find(name); at != std::string::npos; at = text.find(name, at + 1))
    if (!is_letter(at + name.size()) && (at == 0 || !is_letter(at - 1)))
      return true;
  return false;
}

/// Which faces are held, and which fragments must be, depends on the kind of the loads but not on their size.
std::string kinds_of_loads(const Problem &problem) {
  std::string kinds = problem.has_body_force() ? "body force" : "";
  for (const BoundaryCondition &condition : problem.boundary_conditions) {
    kinds += ' ' + std::to_string(condition.fixed_components());
    for (const bool has : {condition.normal_displacement.has_value(), condition.force || condition.moment,
                           !condition.pressure.is_zero(),
                           !condition.traction[0].is_zero() || !condition.traction[1].is_zero() ||
                               !condition.traction[2].is_zero()})
      kinds += has ? '+' : '-';
    for (int k = 0; k < 6 && condition.rigid; ++k)
      kinds += (*condition.rigid)[k] ? 'h' : 'f';
  }
  return kinds;
}

} // namespace

std::string set_up_key(const Document &resolved, const Case &input) {
  if (input.homogenization != Homogenization::none || input.refinement.accuracy)
    return "";
  std::string values;
  std::string names;
  for (const Section *section : all_sections())
    for (const Block *block : resolved.blocks(*section))
      for (const Setting &setting : block->settings)
        if (section != &constants_section() && section != &study_section() &&
            !is_load(*section, setting.name)) {
          names += block->path_of(setting.name) + '\n';
          values += setting.value + '\n';
        }
  // A constant may use those above it.
  const std::vector<Setting> &constants = resolved.find(constants_section())->settings;
  for (auto constant = constants.rbegin(); constant != constants.rend(); ++constant)
    if (mentions(values, constant->name))
      values += constant->name + " = " + constant->value + '\n';
  return names + values + kinds_of_loads(input.problem) + ' ' + std::to_string(input.solver.loads);
}

} // namespace isochor::parameters
