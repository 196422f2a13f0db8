#include "isochor/discretization/supports.h"

#include "isochor/mesh/pieces.h"

#include <bitset>
#include <cmath>
#include <map>

namespace isochor {
namespace {

/// How the boundary conditions touch one piece.
struct Contact {
  /// Bit 6 i + side is set if displacement component i is fixed somewhere on that side.
  unsigned long fixed = 0;
  bool loaded = false;
  double cells = 0;

  std::bitset<6> sides(int component) const { return {fixed >> (6 * component)}; }

  /// Whether component `i` is fixed at points that differ in coordinate `j`. A face spans the directions
  /// along it, and two sides span all.
  bool spans(int i, int j) const {
    return sides(i).count() > 1 || (sides(i) & ~std::bitset<6>(3U << (2 * j))).any();
  }

  /// Whether the supports can strain the piece although it is free to move.
  bool is_gripped() const { return sides(0).count() > 1 || sides(1).count() > 1 || sides(2).count() > 1; }

  /// In words; empty if the piece is held.
  std::string free_motions(int dim) const {
    std::string motions;
    const auto add = [&](const char *motion, int axis) {
      motions += (motions.empty() ? "" : ", ") + std::string(motion) + "xyz"[axis];
    };
    for (int i = 0; i < dim; ++i)
      if (sides(i).none())
        add("translation along ", i);
    for (int c = dim == 2 ? 2 : 0; c < 3; ++c)
      if (!spans((c + 1) % 3, (c + 2) % 3) && !spans((c + 2) % 3, (c + 1) % 3))
        add("rotation about ", c);
    return motions;
  }
};

bool applies_force(const BoundaryCondition &condition, int normal, int dim) {
  for (int i = 0; i < dim; ++i)
    if (!condition.displacement[i] &&
        (!condition.traction[i].is_zero() || (i == normal && !condition.pressure.is_zero())))
      return true;
  return false;
}

bool has_body_force(const Problem &problem) {
  return problem.gravity != Point{} || std::any_of(problem.body_force.begin(), problem.body_force.end(),
                                                   [](const ScalarField &f) { return !f.is_zero(); });
}

/// The contacts of all pieces that have one, by label. Without `pieces` the body is a single piece.
std::map<double, Contact> gather_contacts(const Body &body, const Problem &problem, const Pieces *pieces) {
  const Mesh &mesh = body.mesh();
  std::map<double, Contact> contacts;
  for (const BoundaryFace &face : body.faces())
    if (mesh.owned().contains(face.cell)) {
      Contact &contact = contacts[pieces != nullptr ? pieces->labels()[pieces->part(face.cell)] : 0];
      for (int i = 0; i < mesh.dim(); ++i)
        contact.fixed |= (body.at(face.outside()).fixed >> i & 1UL) << (6 * i + face.side);
      contact.loaded |=
          applies_force(problem.boundary_conditions[face.condition], face.direction(), mesh.dim());
    }

  std::vector<double> records;
  for (const auto &[label, contact] : contacts)
    records.insert(records.end(), {label, static_cast<double>(contact.fixed), contact.loaded ? 1.0 : 0.0});
  records = mesh.comm().concatenate(records);
  for (std::size_t r = 0; r < records.size(); r += 3) {
    contacts[records[r]].fixed |= static_cast<unsigned long>(records[r + 1]);
    contacts[records[r]].loaded |= records[r + 2] != 0;
  }

  for (std::size_t part = 0; pieces != nullptr && part < pieces->labels().size(); ++part)
    if (const auto found = contacts.find(pieces->labels()[part]); found != contacts.end())
      found->second.cells += pieces->sizes()[part];
  std::vector<double> cells;
  cells.reserve(contacts.size());
  for (const auto &entry : contacts)
    cells.push_back(entry.second.cells);
  mesh.comm().sum(cells);
  auto count = cells.begin();
  for (auto &entry : contacts)
    entry.second.cells = *count++;
  return contacts;
}

Point first_cell_centre(const Mesh &mesh, double label) {
  const auto position = static_cast<std::int64_t>(label);
  const Index &n = mesh.cells().upper;
  return mesh.centre({static_cast<int>(position % n[0]), static_cast<int>(position / n[0] % n[1]),
                      static_cast<int>(position / n[0] / n[1])});
}

void require_support(const Body &body, const Problem &problem, const std::map<double, Contact> &contacts) {
  const int dim = body.mesh().dim();
  Origin origin{problem.file, 0, "Boundary conditions"};
  if (!problem.boundary_conditions.empty())
    origin = {problem.boundary_conditions[0].origin.file, problem.boundary_conditions[0].origin.line,
              origin.entry};
  const auto refuse = [&](const std::string &what, const Contact &contact) {
    throw InputError(origin, what + " is free to move: nothing stops " + contact.free_motions(dim) +
                                 ". Prescribe a Displacement that holds it.");
  };
  if (contacts.empty())
    refuse("the body", {});

  const auto smaller = [](const auto &a, const auto &b) { return a.second.cells < b.second.cells; };
  const Contact &largest = std::max_element(contacts.begin(), contacts.end(), smaller)->second;
  for (const auto &[label, contact] : contacts)
    if (!contact.free_motions(dim).empty() &&
        (&contact == &largest || contact.loaded || (contact.is_gripped() && has_body_force(problem))))
      refuse(contacts.size() == 1
                 ? "the body"
                 : "the piece of material at " + describe(first_cell_centre(body.mesh(), label), dim),
             contact);
}

} // namespace

Islands find_islands(const Body &body, const Problem &problem) {
  const Mesh &mesh = body.mesh();
  std::optional<Pieces> pieces;
  if (body.has_void())
    pieces.emplace(mesh, [&](const Index &cell) { return body.is_solid(cell); });
  const std::map<double, Contact> contacts = gather_contacts(body, problem, pieces ? &*pieces : nullptr);
  require_support(body, problem, contacts);
  if (!pieces)
    return {};

  // A gripped piece stays: it carries load, and its free motions do no work.
  std::vector<bool> floats;
  double count = 0;
  for (Id part = 0; part < pieces->labels().size(); ++part) {
    const auto found = contacts.find(pieces->labels()[part]);
    floats.push_back(found == contacts.end() ||
                     (!found->second.free_motions(mesh.dim()).empty() && !found->second.is_gripped()));
    count += floats.back() && pieces->leads(part) ? 1 : 0;
  }
  Islands islands{static_cast<std::int64_t>(mesh.comm().sum(count)), {}};
  if (islands.count > 0) {
    islands.floating = Field(mesh.owned(), mesh.layout().ghost, 1);
    for_each_index(mesh.owned(), [&](const Index &cell) {
      islands.floating(cell, 0) = body.is_solid(cell) && floats[pieces->part(cell)] ? 1 : 0;
    });
    mesh.layout().ghost_update(mesh.layout().ghost).copy(islands.floating, islands.floating);
  }
  return islands;
}

ThinCells find_thin_cells(const Body &body) {
  const Mesh &mesh = body.mesh();
  const auto is_free = [&](const Index &cell) { return body.kind_id(cell) == 0; };
  double count = 0;
  double first = HUGE_VAL;
  for_each_index(mesh.owned(), [&](const Index &cell) {
    bool thin = false;
    for (int j = 0; j < mesh.dim() && body.is_solid(cell); ++j)
      thin |= is_free(cell - corner_offset(1 << j)) && is_free(cell + corner_offset(1 << j));
    if (thin && count++ == 0)
      first = static_cast<double>(mesh.cells().offset(cell));
  });
  count = mesh.comm().sum(count);
  first = mesh.comm().min(first);
  return {static_cast<std::int64_t>(count), count > 0 ? first_cell_centre(mesh, first) : Point{}};
}

} // namespace isochor
