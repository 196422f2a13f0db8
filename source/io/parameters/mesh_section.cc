// The section Mesh, which gives the engine, and the cells unless an image does.

#include "isochor/io/mesh_file.h"
#include "isochor/io/parameters/grid_nodes.h"
#include "isochor/io/parameters/text.h"

#include <cassert>
#include <cmath>

namespace isochor::parameters {
namespace {

constexpr Entry engine{
    "Engine", "automatic", one_of("automatic, triangulation, grid"),
    "`triangulation` runs on deal.II and takes any mesh or image. `grid` is much faster, and takes boxes and "
    "images. `automatic` is the first with a File or a Generator or at order 2, and else the second."};
constexpr Entry mesh_file{"File",
                          "",
                          {Form::path},
                          "A Gmsh, Abaqus or VTK mesh, in place of a box. Below order 3, triangles, "
                          "tetrahedra and wedges are split "
                          "into quadrilaterals and hexahedra."};
constexpr Entry join_nodes{"Join",
                           "",
                           {Form::boolean},
                           "For a File whose elements touch without sharing nodes. `true` merges the nodes "
                           "that coincide, and `false` "
                           "keeps the crack. If it is not set, the crack stays and the run warns."};
constexpr Entry mesh_arrays{"Arrays",
                            "",
                            {Form::names},
                            "The names of cell or point arrays in the File, which expressions may then use. "
                            "There, `_` stands for each character that is no letter or digit."};
constexpr Entry generator{
    "Generator",
    "",
    {Form::text},
    "The name of a function in deal.II's GridGenerator, such as `hyper_shell`, in place of a box."};
constexpr Entry arguments{
    "Arguments",
    "",
    {Form::text},
    "All its arguments, separated by colons, as in `0, 0 : 1 : 2 : 8 : true`. The numbers in "
    "them may be your constants."};
constexpr Entry refinements{
    "Refinements", "0", integer_in(0, 20),
    "How many times every cell is halved in each direction. The new vertices follow the "
    "manifolds of a Generator, and the curved faces of a File's second-order elements."};
constexpr Entry accuracy{
    "Accuracy", "", number_between(0, 1),
    "Refines the mesh where it is needed, until the estimated relative error of the stress is "
    "below this, such as 0.01. It needs order 2 or 3."};
constexpr Entry maximum_cells{
    "Maximum cells", "", integer_in(1, 2000000000),
    "Ends that refinement with a warning. By default it is what fits into the memory."};
constexpr Entry lower_corner{
    "Lower corner", "0", {Form::point}, "The corner of the box with the least coordinates."};
constexpr Entry upper_corner{"Upper corner", "1", {Form::point}, "The opposite corner."};
constexpr Entry cells{"Cells", "16", {Form::counts, {}, 1, most_cells}, "The number of equal cells."};
constexpr std::array<Entry, 3> graded_nodes{
    {{"X nodes",
      "",
      {Form::numbers},
      "Increasing coordinates of the cell faces, for a graded direction. They take the place of the corners "
      "and of Cells in that direction."},
     {"Y nodes", "", {Form::numbers}, "Likewise for y."},
     {"Z nodes", "", {Form::numbers}, "Likewise for z."}}};

/// The first node that does not lie a usable distance above the one before, or the end.
auto first_disorder(const std::vector<double> &nodes) {
  const auto before = std::adjacent_find(nodes.begin(), nodes.end(),
                                         [](double a, double b) { return !(b > a && std::isnormal(b - a)); });
  return before == nodes.end() ? before : before + 1;
}

std::vector<double> listed_nodes(const Values &mesh, const Entry &entry) {
  std::vector<double> nodes = mesh.numbers(entry);
  if (nodes.size() < 2 || nodes.size() > most_cells + 1)
    mesh.fail(entry, "give from 2 to " + std::to_string(most_cells + 1) + " coordinates");
  if (const auto node = first_disorder(nodes); node != nodes.end())
    mesh.fail(entry, "the coordinates must increase, but " + describe(*node, 15) + " follows " +
                         describe(*(node - 1), 15));
  return nodes;
}

/// Corners and counts must agree with the nodes of direction `j`, unless they are one number, which then
/// serves the directions without nodes.
void check_agreement(const Values &mesh, int j, const std::vector<double> &nodes, bool all_graded) {
  const auto applies = [&](const Entry &entry) {
    return mesh.given(entry) && (all_graded || split(mesh.text(entry), ',').size() > 1);
  };
  const auto check = [&](const Entry &entry, double value, double expected, double tolerance) {
    if (std::abs(value - expected) > tolerance)
      mesh.fail(entry, describe(value, 15) + " conflicts with " + std::string(graded_nodes[j].name) +
                           ", which give " + describe(expected, 15));
  };
  const double tolerance = 1e-12 * (nodes.back() - nodes.front());
  if (applies(lower_corner))
    check(lower_corner, mesh.point(lower_corner)[j], nodes.front(), tolerance);
  if (applies(upper_corner))
    check(upper_corner, mesh.point(upper_corner)[j], nodes.back(), tolerance);
  if (applies(cells))
    check(cells, mesh.counts(cells)[j], static_cast<double>(nodes.size() - 1), 0);
}

void read_box(const Values &mesh, Problem &problem) {
  if (problem.dim == 2 && mesh.given(graded_nodes[2]))
    mesh.fail(graded_nodes[2], "there is no z in two dimensions; set Dimension = 3");
  const bool all_graded = std::all_of(graded_nodes.begin(), graded_nodes.begin() + problem.dim,
                                      [&](const Entry &entry) { return mesh.given(entry); });
  problem.mesh_origin = mesh.origin(all_graded ? graded_nodes[0] : cells);
  for (int j = 0; j < problem.dim; ++j) {
    if (mesh.given(graded_nodes[j])) {
      problem.nodes[j] = listed_nodes(mesh, graded_nodes[j]);
      check_agreement(mesh, j, problem.nodes[j], all_graded);
      continue;
    }
    const double lower = mesh.point(lower_corner)[j];
    const double upper = mesh.point(upper_corner)[j];
    if (upper <= lower)
      mesh.fail(mesh.given(upper_corner) ? upper_corner : lower_corner,
                "Upper corner must lie above Lower corner, but the box runs from " + describe(lower) +
                    " to " + describe(upper) + " in " + "xyz"[j]);
    problem.nodes[j] = uniform_nodes(lower, upper, mesh.counts(cells)[j], problem.mesh_origin);
  }
}

void refine_box(const Values &mesh, Problem &problem) {
  const int parts = 1 << mesh.integer(refinements);
  for (int j = 0; j < problem.dim && parts > 1; ++j) {
    const std::vector<double> coarse = problem.nodes[j];
    if (static_cast<int>(coarse.size() - 1) > most_cells / parts)
      mesh.fail(refinements, "there may be at most " + std::to_string(most_cells) + " cells per direction");
    problem.nodes[j].resize(1);
    for (std::size_t i = 1; i < coarse.size(); ++i) {
      const std::vector<double> fine =
          uniform_nodes(coarse[i - 1], coarse[i], parts, mesh.origin(refinements));
      problem.nodes[j].insert(problem.nodes[j].end(), fine.begin() + 1, fine.end());
    }
  }
}

/// The Arguments of a generator, with numbers in place of the expressions that use the user's constants.
std::string generator_arguments(const Values &mesh, const Constants &constants) {
  const std::string text = mesh.given(arguments) ? mesh.text(arguments) : "";
  const std::function<std::string(const std::string &, std::string_view)> resolve =
      [&](const std::string &list, std::string_view separators) {
        if (separators.empty())
          try {
            return describe(evaluate_expression(list, constants, {}), 17);
          } catch (const InputError &) {
            return list; // deal.II reads such words as "true", and rejects the others.
          }
        std::vector<std::string> parts = split(list, separators[0]);
        for (std::string &part : parts)
          part = resolve(part, separators.substr(1));
        return join(parts, std::string(separators[0] == ':' ? " " : "") + separators[0] + " ");
      };
  return resolve(text, ":;,");
}

void read_mesh_source(const Values &mesh, Draft &draft) {
  Problem &problem = draft.result.problem;
  const Entry &source = mesh.given(mesh_file) ? mesh_file : generator;
  for (const Entry *entry : mesh_section().entries)
    if (entry != &source && entry != &engine && entry != &refinements && entry != &arguments &&
        entry != &join_nodes && entry != &mesh_arrays && entry != &accuracy && entry != &maximum_cells &&
        mesh.given(*entry))
      mesh.fail(*entry, "Mesh/" + std::string(source.name) + " gives the cells; remove one of the two");

  problem.mesh_origin = mesh.origin(source);
  MeshSource &result = problem.mesh.emplace();
  result.refinements = mesh.integer(refinements);
  std::array<Point, 2> bounds{};
  if (&source == &generator) {
    result.generator = mesh.text(generator);
    result.arguments = generator_arguments(mesh, draft.scope.constants);
    bounds =
        draft.sources.generator_bounds(problem.dim, result.generator, result.arguments, problem.mesh_origin);
  } else {
    result.file = open_mesh_file(draft);
    if (result.file->dim != problem.dim)
      mesh.fail(mesh_file, "the elements of the mesh have " + std::to_string(result.file->dim) +
                               " dimensions; set Dimension = " + std::to_string(result.file->dim));
    bounds = bounds_of(*result.file);
  }
  for (int j = 0; j < problem.dim; ++j)
    problem.nodes[j] = {bounds[0][j], bounds[1][j]};
}

Engine read_engine(const Values &mesh, const Problem &problem) {
  const auto choice = mesh.choice<std::optional<Engine>>(
      engine,
      {{"automatic", std::nullopt}, {"triangulation", Engine::triangulation}, {"grid", Engine::grid}});
  if (choice == Engine::grid && problem.mesh)
    mesh.fail(engine, "the grid engine takes only boxes and images; remove this, to solve the mesh on the "
                      "triangulation engine");
  return choice.value_or(problem.mesh ? Engine::triangulation : Engine::grid);
}

void read_refinement(const Values &mesh, Draft &draft) {
  if (mesh.given(accuracy)) {
    draft.result.refinement.accuracy = mesh.number(accuracy);
    draft.needs_second_order.push_back(mesh.origin(accuracy));
  }
  if (mesh.given(maximum_cells) && !mesh.given(accuracy))
    mesh.fail(maximum_cells, "this limits the refinement of Mesh/Accuracy, which is not set");
  if (mesh.given(maximum_cells))
    draft.result.refinement.most_cells = mesh.integer(maximum_cells);
}

void refuse_cells_beside_image(const Values &mesh) {
  for (const Entry *entry : mesh_section().entries)
    if (entry != &lower_corner && entry != &engine && mesh.given(*entry) &&
        (entry != &refinements || mesh.integer(refinements) > 0))
      mesh.fail(*entry,
                "the image sets the cells and their size; use Image/Subdivision or Image/Spacing instead");
}

} // namespace

std::vector<double> uniform_nodes(double lower, double upper, int count, const Origin &origin) {
  assert(count > 0);
  std::vector<double> nodes(count + 1, upper);
  for (int i = 0; i < count; ++i)
    nodes[i] = lower + (upper - lower) * i / count;
  if (first_disorder(nodes) != nodes.end())
    throw InputError(origin, "double precision cannot hold " + std::to_string(count) + " cells from " +
                                 describe(lower, 17) + " to " + describe(upper, 17));
  return nodes;
}

const Section &mesh_section() {
  static const Section section{"Mesh",
                               SectionKind::single,
                               "The body and its cells: a box, unless a File or a Generator is given.",
                               {&engine, &mesh_file, &join_nodes, &mesh_arrays, &generator, &arguments,
                                &refinements, &accuracy, &maximum_cells, &lower_corner, &upper_corner, &cells,
                                &std::get<0>(graded_nodes), &std::get<1>(graded_nodes),
                                &std::get<2>(graded_nodes)}};
  return section;
}

std::shared_ptr<const ElementMesh> open_mesh_file(Draft &draft) {
  const Values mesh = draft.values(mesh_section());
  if (!mesh.given(mesh_file))
    return nullptr;
  const std::string path = mesh.path(mesh_file);
  const auto joins = mesh.given(join_nodes) ? std::optional(mesh.boolean(join_nodes)) : std::nullopt;
  try {
    return draft.sources.open_mesh(path, joins);
  } catch (const InputError &error) {
    mesh.fail(mesh_file, error.what());
  }
}

void read_mesh_arrays(Draft &draft) {
  if (const Values mesh = draft.values(mesh_section()); mesh.given(mesh_arrays))
    take_mesh_arrays(mesh.mesh_parts(mesh_arrays), draft);
}

void read_grid(Draft &draft) {
  Problem &problem = draft.result.problem;
  const Values mesh = draft.values(mesh_section());
  problem.nodes[2] = {0, 1};
  if (mesh.given(arguments) && !mesh.given(generator))
    mesh.fail(arguments, "this needs a Mesh/Generator");
  for (const Entry *entry : {&join_nodes, &mesh_arrays})
    if (mesh.given(*entry) && !mesh.given(mesh_file))
      mesh.fail(*entry, "this needs a Mesh/File");
  if (has_image(draft)) {
    refuse_cells_beside_image(mesh);
    read_image(draft, mesh.point(lower_corner));
  } else if (mesh.given(mesh_file) || mesh.given(generator)) {
    read_mesh_source(mesh, draft);
  } else {
    read_box(mesh, problem);
    refine_box(mesh, problem);
  }
  read_refinement(mesh, draft);
  draft.result.engine = read_engine(mesh, problem);
}

} // namespace isochor::parameters
