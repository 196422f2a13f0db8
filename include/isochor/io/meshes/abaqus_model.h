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

/// Whether a keyword or an element type starts with one of the words of `prefixes`.
bool has_prefix(std::string_view word, std::string_view prefixes);

/// The kind of the elements of an *ELEMENT block. Masses, springs and connectors count as points.
CellKind abaqus_kind(const DeckBlock &block);

/// Adds the sets, surfaces and materials as groups, and their faces as cells. The last scope is the outer
/// one.
void add_abaqus_groups(const std::vector<AbaqusScope> &scopes, RawMesh &mesh);

/// Throws InputError for a keyword without which the mesh would be another than the file means.
void check_abaqus_keyword(const DeckBlock &block);

/// Notes the plane state of the elements, and warns of what stiffens, joins or holds the model beside its
/// mesh.
void note_abaqus_mechanics(const Deck &deck, RawMesh &mesh);

/// A section, and the positions of its cells.
struct AbaqusSection {
  const DeckBlock *block = nullptr;
  std::vector<int> cells;
};

/// Warns of sections for cells that are no part of the body, and of unequal thicknesses.
void note_abaqus_sections(const std::vector<AbaqusSection> &sections, RawMesh &mesh);

/// The face that `label`, such as "S2", selects from `cell`.
Cell abaqus_face(const Cell &cell, std::string_view label, const DeckLine &line);

/// Puts nodes from Abaqus's order into Gmsh's.
void reorder_from_abaqus(Cell &cell);

} // namespace isochor::meshes
