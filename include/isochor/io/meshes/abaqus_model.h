#pragma once

#include "isochor/io/meshes/abaqus_deck.h"
#include "isochor/io/meshes/raw_mesh.h"

#include <unordered_map>

namespace isochor::meshes {

/// The position of each node or cell, by its number in the file.
using Labels = std::unordered_map<std::int64_t, int>;

/// An instance of a part, or all that lies outside the instances. Each has its own numbers and names.
struct AbaqusScope {
  std::string name; ///< empty outside the instances
  std::vector<const DeckBlock *> blocks;
  Labels nodes;
  Labels cells;

  /// The nodes or cells that each *NODE or *ELEMENT block defines, from the first to behind the last.
  std::map<const DeckBlock *, std::pair<int, int>> ranges;
};

/// The kind of the elements of an *ELEMENT block. Masses, springs and connectors count as points.
CellKind abaqus_kind(const DeckBlock &block);

/// Adds the sets, surfaces and materials as groups, and their faces as cells. The last scope is the outer
/// one.
void add_abaqus_groups(const std::vector<AbaqusScope> &scopes, RawMesh &mesh);

/// The face that `label`, such as "S2", selects from `cell`.
Cell abaqus_face(const Cell &cell, std::string_view label, const DeckLine &line);

/// Puts nodes from Abaqus's order into Gmsh's.
void reorder_from_abaqus(Cell &cell);

} // namespace isochor::meshes
