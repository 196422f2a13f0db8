#pragma once

#include "isochor/io/meshes/gmsh_numbers.h"

#include <map>
#include <unordered_map>

namespace isochor::meshes {

/// This class collects the sections of a Gmsh file that hold values for its nodes or elements. A fault in one
/// matters only to a run that uses it.
class GmshViews {
public:
  /// Reads the section if it is one of those, and leaves `in` where it was.
  void read(const std::string &section, Scanner &in, GmshNumbers &numbers);

  /// Adds the arrays to a mesh whose nodes have these positions by their numbers.
  void add_to(RawMesh &mesh, const std::unordered_map<std::int64_t, int> &node_positions) const;

private:
  struct View {
    std::int64_t step = 0;
    std::unordered_map<std::int64_t, double> values; ///< by the number of the node or element
    std::string fault;
  };

  std::map<std::pair<std::string, bool>, View> views_; ///< by name, and by whether they are on nodes
};

} // namespace isochor::meshes
