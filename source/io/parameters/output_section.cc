#include "isochor/io/parameters/sections.h"

#include <filesystem>

namespace isochor::parameters {
namespace {

/// The words of Fields list OutputField, then `all` and `none`.
constexpr int field_count = static_cast<int>(OutputField::material) + 1;

constexpr Entry directory{"Directory",
                          "",
                          {Form::path},
                          "Where results go. By default `output/STEM` under the working directory, for a "
                          "parameter file `STEM.prm`."};
constexpr Entry fields{
    "Fields",
    "all",
    {Form::words,
     "displacement, strain, stress, pressure, von Mises, principal stresses, rotation, material, all, none"},
    "What the VTU files hold. `none` writes no VTU."};
constexpr Entry subcells{"Subcells",
                         "false",
                         {Form::boolean},
                         "Writes the values on the subcells of each cell, in place of their mean."};
constexpr Entry probes{
    "Probes",
    "",
    {Form::points},
    "Points in the body at which displacement and stress are reported, as in `0.5, 0.5; 1, 0.5`."};

std::string read_directory(const Values &values, const std::filesystem::path &file) {
  if (values.given(directory))
    return values.path(directory);
  const std::filesystem::path path = "output" / file.stem();
  values.note(directory, std::filesystem::absolute(path).string());
  return path.string();
}

std::set<OutputField> read_fields(const Values &values) {
  const std::vector<int> positions = values.choices(fields);
  std::set<OutputField> selected;
  for (const int position : positions) {
    if (position > field_count && positions.size() > 1)
      values.fail(fields, "\"none\" must stand alone");
    for (int field = 0; field < field_count; ++field)
      if (position == field || position == field_count)
        selected.insert(static_cast<OutputField>(field));
  }
  return selected;
}

/// A probe that misses a side only by rounding moves onto it. On another mesh than a box the engine finds its
/// cell.
std::vector<Point> read_probes(const Values &values, const Problem &problem) {
  std::vector<Point> points = values.points(probes);
  for (Point &point : points)
    for (int j = 0; j < problem.dim && !problem.mesh; ++j) {
      const double lower = problem.nodes[j].front();
      const double upper = problem.nodes[j].back();
      const double slack = 1e-12 * (upper - lower);
      if (point[j] < lower - slack || point[j] > upper + slack)
        values.fail(probes, "the probe " + describe(point, problem.dim) +
                                " lies outside the box, which runs from " + describe(lower) + " to " +
                                describe(upper) + " in " + "xyz"[j]);
      point[j] = std::clamp(point[j], lower, upper);
    }
  return points;
}

} // namespace

const Section &output_section() {
  static const Section section{"Output",
                               SectionKind::single,
                               "What is written, and where.",
                               {&directory, &fields, &subcells, &probes}};
  return section;
}

void read_output(Draft &draft) {
  OutputSettings &output = draft.result.output;
  const Values values = draft.values(output_section());
  output.directory = read_directory(values, draft.result.problem.file);
  output.fields = read_fields(values);
  output.subcells = values.boolean(subcells);
  output.probes_origin = values.origin(probes);
  if (values.given(probes))
    output.probes = read_probes(values, draft.result.problem);
}

} // namespace isochor::parameters
