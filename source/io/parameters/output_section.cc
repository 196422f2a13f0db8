#include "isochor/base/vectors.h"
#include "isochor/io/parameters/sections.h"
#include "isochor/io/parameters/text.h"
#include "isochor/problem/image_facts.h"
#include "isochor/scheme/output_fields.h"

#include <filesystem>

namespace isochor::parameters {
namespace {

constexpr Entry directory{"Directory",
                          "",
                          {Form::path},
                          "Where results go. By default `output/STEM` under the working directory, for a "
                          "parameter file `STEM.prm`."};
constexpr Entry fields{"Fields",
                       "all",
                       {Form::words, "displacement, strain, stress, pressure, von Mises, principal stresses, "
                                     "rotation, material, energy density, error, all, none"},
                       "The fields to write. `error` exists only at orders 2 and 3."};
constexpr Entry formats{"Formats",
                        "vtu",
                        {Form::words, "vtu, nrrd"},
                        "How the fields are written. `nrrd` needs an Image, and gives each component as an "
                        "image on the voxels of the scan."};
constexpr Entry subcells{
    "Subcells",
    "false",
    {Form::boolean},
    "Writes the values on the subcells of each cell, in place of their mean, at order 1."};
constexpr Entry coordinates{"Coordinates", "box", one_of("box, scan"),
                            "Where the VTU files of an image lie. `scan` gives them the origin and the axes "
                            "of the image file, so that they overlay it in a viewer. The input and the "
                            "summary keep those of the box."};
constexpr Entry probes{
    "Probes",
    "",
    {Form::points},
    "Points in the body at which displacement and stress are reported, as in `0.5, 0.5; 1, 0.5`."};
constexpr Entry line{
    "Line",
    "",
    {Form::points},
    "The two ends of a line, as in `0, 0; 1, 0`. Displacement and stress along it go to `line.csv`."};
constexpr Entry line_points{"Line points", "101", integer_in(2, 100000),
                            "The number of evenly spaced points on it."};
constexpr Entry stiffness_of{
    "Stiffness",
    "",
    {Form::text},
    "The name of a boundary condition with Rigid = true, whose stiffness matrix is reported."};

std::string read_directory(const Values &values, const std::filesystem::path &file) {
  if (values.given(directory))
    return values.path(directory);
  const std::filesystem::path path = "output" / file.stem();
  values.note(directory, std::filesystem::absolute(path).string());
  return path.string();
}

std::set<OutputField> read_fields(const Values &values, int order) {
  const std::vector<std::string> words = values.choices(fields);
  std::set<OutputField> selected;
  for (const std::string &word : words) {
    if (word == "none" && words.size() > 1)
      values.fail(fields, "\"none\" must stand alone");
    if (word == "error" && order == 1)
      values.fail(fields, "the field \"error\" needs Discretization/Order = 2");
    for_each_field([&](const FieldKind &kind, const auto & /*formula*/) {
      if (word == kind.word || (word == "all" && (kind.field != OutputField::error || order > 1)))
        selected.insert(kind.field);
    });
  }
  return selected;
}

bool read_coordinates(const Values &values, const Case &input) {
  const Problem &problem = input.problem;
  if (!values.choice<bool>(coordinates, {{"box", false}, {"scan", true}}))
    return false;
  if (!problem.image)
    values.fail(coordinates, "this needs an Image/File");
  if (input.engine != Engine::grid)
    values.fail(coordinates,
                "only the grid engine places its results on the scan; remove this or Mesh/Engine");
  if (const std::string fault = problem.image->facts().placement_fault; !fault.empty())
    values.fail(coordinates, "the results cannot be placed on the scan: " + fault);
  return true;
}

void read_formats(const Values &values, Draft &draft) {
  const std::vector<std::string> words = values.choices(formats);
  OutputSettings &output = draft.result.output;
  output.as_vtu = contains(words, "vtu");
  output.as_images = contains(words, "nrrd");
  if (!output.as_images)
    return;
  const std::shared_ptr<const VoxelImage> &image = draft.result.problem.image;
  if (!image)
    values.fail(formats, "`nrrd` needs an Image/File, on whose voxels it lies");
  if (draft.result.engine != Engine::grid)
    values.fail(formats, "only the grid engine writes `nrrd`; remove that format or Mesh/Engine");
  if (const std::string fault = image->facts().placement_fault; !fault.empty())
    draft.warn(
        values.origin(formats),
        "the images get the origin and the axes of the box, since they cannot be placed on the scan: " +
            fault);
}

/// A probe that misses a side only by rounding moves onto it. On another mesh than a box the engine finds its
/// cell.
std::vector<Point> read_points(const Values &values, const Entry &entry, const Problem &problem) {
  std::vector<Point> points = values.points(entry);
  for (Point &point : points)
    for (int j = 0; j < problem.dim && !problem.mesh; ++j) {
      const double lower = problem.nodes[j].front();
      const double upper = problem.nodes[j].back();
      const double slack = 1e-12 * (upper - lower);
      if (point[j] < lower - slack || point[j] > upper + slack)
        values.fail(entry, (&entry == &probes ? "the probe " : "the end ") + describe(point, problem.dim) +
                               " lies outside the box, which runs from " + describe(lower) + " to " +
                               describe(upper) + " in " + "xyz"[j]);
      point[j] = std::clamp(point[j], lower, upper);
    }
  return points;
}

std::vector<Point> read_line(const Values &values, const Problem &problem) {
  const std::vector<Point> ends = read_points(values, line, problem);
  if (ends.size() != 2 || ends[0] == ends[1])
    values.fail(line, "give two different points, separated by a semicolon");
  std::vector<Point> points(values.integer(line_points), ends[1]);
  for (std::size_t n = 0; n + 1 < points.size(); ++n)
    points[n] =
        ends[0] + static_cast<double>(n) / static_cast<double>(points.size() - 1) * (ends[1] - ends[0]);
  return points;
}

int read_stiffness_of(const Values &values, const Problem &problem) {
  const std::string name = values.text(stiffness_of);
  std::vector<std::string> names;
  for (const BoundaryCondition &condition : problem.boundary_conditions) {
    if (condition.name == name && !condition.rigid)
      values.fail(stiffness_of, "this needs Boundary conditions/" + name + "/Rigid = true");
    if (condition.name == name)
      return static_cast<int>(names.size());
    names.push_back(condition.name);
  }
  values.fail(stiffness_of, "there is no boundary condition " + quote(name) +
                                (names.empty() ? "" : "; " + suggest(name, names)));
}

} // namespace

const Section &output_section() {
  static const Section section{
      "Output",
      SectionKind::single,
      "What is written, and where.",
      {&directory, &fields, &formats, &subcells, &coordinates, &probes, &line, &line_points, &stiffness_of}};
  return section;
}

void read_output(Draft &draft) {
  OutputSettings &output = draft.result.output;
  const Values values = draft.values(output_section());
  output.directory = read_directory(values, draft.result.problem.file);
  output.fields = read_fields(values, draft.result.problem.order);
  if (draft.result.problem.order == 1)
    output.subcells = values.boolean(subcells);
  else if (values.given(subcells) && values.boolean(subcells))
    draft.warn(values.origin(subcells),
               "this has no effect at order " + std::to_string(draft.result.problem.order));
  read_formats(values, draft);
  output.on_scan_axes = read_coordinates(values, draft.result);
  output.probes_origin = values.origin(probes);
  if (values.given(probes))
    output.probes = read_points(values, probes, draft.result.problem);
  if (values.given(line))
    output.line = read_line(values, draft.result.problem);
  if (values.given(stiffness_of))
    output.stiffness = read_stiffness_of(values, draft.result.problem);
}

} // namespace isochor::parameters
