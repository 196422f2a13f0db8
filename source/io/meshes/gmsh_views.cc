#include "isochor/io/meshes/gmsh_views.h"

#include "isochor/base/error.h"

#include <cmath>

namespace isochor::meshes {

/// The head of a section lists its texts, its reals and its integers, and is text in a binary file too. The
/// first text is the name, and the first integers are the time step, the components and the number of values.
void GmshViews::read(const std::string &section, Scanner &in, GmshNumbers &numbers) {
  if (section != "$NodeData" && section != "$ElementData" && section != "$ElementNodeData")
    return;
  const Scanner start = in;
  View *view = nullptr;
  try {
    const std::size_t texts = in.checked_count(in.integer());
    in.line();
    std::string name;
    for (std::size_t n = 0; n < texts; ++n)
      if (const std::string_view text = in.line(); n == 0)
        name = to_utf8(without_quotes(text));
    const auto [place, is_new] = views_.try_emplace({name, section == "$NodeData"});
    view = &place->second;
    for (std::size_t n = in.checked_count(in.integer()); n > 0; --n)
      in.real();
    std::vector<std::int64_t> head(in.checked_count(in.integer()));
    for (std::int64_t &number : head)
      number = in.integer();
    in.line();
    head.resize(3);
    if (section == "$ElementNodeData")
      view->fault = "has values at the nodes of each element apart; save it on the nodes or on the elements";
    else if (!is_new && head[0] != view->step)
      view->fault = "has several time steps; save only one";
    else if (view->fault.empty())
      view->fault = fault_of_width(head[1]);
    view->step = head[0];
    for (std::size_t n = view->fault.empty() ? in.checked_count(head[2]) : 0; n > 0; --n) {
      const std::int64_t number = numbers.integer();
      view->values[number] = numbers.real();
    }
  } catch (const InputError &error) {
    if (view != nullptr)
      view->fault = std::string("cannot be read: ") + error.what();
  }
  in = start;
}

void GmshViews::add_to(RawMesh &mesh, const std::unordered_map<std::int64_t, int> &node_positions) const {
  for (const auto &[key, view] : views_) {
    MeshArray &array = mesh.arrays.emplace_back(MeshArray{key.first, key.second, {}, view.fault});
    array.values.assign(array.on_nodes ? mesh.nodes.size() : mesh.cells.size(), NAN);
    const auto take = [&, &values = view.values](std::int64_t number, std::size_t position) {
      if (const auto found = values.find(number); found != values.end())
        array.values[position] = found->second;
    };
    if (array.on_nodes)
      for (const auto &[number, position] : node_positions)
        take(number, position);
    else
      for (std::size_t c = 0; c < mesh.cells.size(); ++c)
        take(mesh.cells[c].element.number, c);
  }
}

} // namespace isochor::meshes
