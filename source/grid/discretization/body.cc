#include "isochor/grid/discretization/body.h"

#include "isochor/base/vectors.h"
#include "isochor/grid/mesh/fragments.h"
#include "isochor/problem/voxel_values.h"
#include "isochor/scheme/selection.h"

#include <utility>

namespace isochor::grid {
namespace {

/// These are the fragments of a body that can move freely and carry no load from the boundary.
struct Islands {
  SupportState support_state;
  std::function<bool(const Index &)> floats; ///< whether an owned solid cell is in one
};

void add_face(const Mesh &mesh, const Problem &problem, const BoundaryFace &face, double fragment,
              Supports &supports) {
  SupportFace whole{face.condition, face.centre(mesh), face.outward() * unit_vector(face.direction()), {}};
  for (int t = 1; t < mesh.dim(); ++t)
    whole.tangents[t - 1] = unit_vector((face.direction() + t) % mesh.dim());
  supports.add_face(fragment, whole);

  const BoundaryCondition &condition = problem.boundary_conditions[face.condition];
  const int subfaces = 1 << (mesh.dim() - 1);
  for (int f = 0; f < subfaces && (condition.normal_displacement || condition.spring); ++f) {
    Point x = whole.centre;
    for (int t = 1; t < mesh.dim(); ++t) {
      const int j = (face.direction() + t) % mesh.dim();
      x[j] += ((f >> (t - 1) & 1) - 0.5) * mesh.width(j, face.cell[j]) / 2;
    }
    supports.add_point(fragment, {face.condition, x, whole.normal, face.area(mesh) / subfaces});
  }
}

/// Throws InputError as Supports::settle() does. Collective.
Islands find_islands(const Body &body, const Problem &problem) {
  const Mesh &mesh = body.mesh();
  std::shared_ptr<const Fragments> fragments; // Without void the body is one fragment, with the label 0.
  if (body.has_void())
    fragments = std::make_shared<Fragments>(mesh, [&](const Index &cell) { return body.is_solid(cell); });
  Supports supports(problem);
  for (const BoundaryFace &face : body.faces())
    if (mesh.owned().contains(face.cell))
      add_face(mesh, problem, face, fragments ? fragments->labels()[fragments->part(face.cell)] : 0,
               supports);
  Supports::Shares shares;
  if (!fragments) {
    shares[0] = {static_cast<double>(mesh.owned().size()), mesh.comm().is_root()};
    return {supports.settle(mesh.comm(), shares), {}};
  }
  for (Id part = 0; part < fragments->labels().size(); ++part) {
    Supports::Share &share = shares[fragments->labels()[part]];
    share.cells += fragments->sizes()[part];
    share.leads |= fragments->leads(part);
  }
  const SupportState support_state = supports.settle(mesh.comm(), shares);
  std::vector<bool> floats;
  for (const double label : fragments->labels())
    floats.push_back(supports.floats(label));
  return {support_state,
          [fragments, floats](const Index &cell) -> bool { return floats[fragments->part(cell)]; }};
}

/// The key of a kind holds the material, and then the moduli.
constexpr std::size_t kind_key_length = 1 + Moduli::size * ids_per_number;

bool acts_on_walls(const Problem &problem) {
  return std::any_of(problem.boundary_conditions.begin(), problem.boundary_conditions.end(),
                     [](const BoundaryCondition &condition) { return condition.walls_of.has_value(); });
}

} // namespace

Point BoundaryFace::centre(const Mesh &mesh) const {
  Point x = mesh.centre(cell);
  x[direction()] = mesh.nodes(direction())[cell[direction()] + side % 2];
  return x;
}

Body::Body(const Mesh &mesh, const Problem &problem, double least_penalty)
    : mesh_(mesh), ids_(mesh.owned().grown(mesh.layout().ghost)), distinct_kinds_(kind_key_length),
      kinds_(empty_kinds) {
  for (const BoundaryCondition &condition : problem.boundary_conditions) {
    std::array<FaceSupport, 3> &supports = supports_.emplace_back();
    for (int j = 0; j < mesh.dim(); ++j)
      supports[j] = support_of(condition, j, mesh.dim());
  }
  images_ = problem.loads_use_voxels ? 1 + problem.further_images.size() : 0;
  voxels_.resize(images_ * ids_.box().size());
  if (problem.has_pores() || acts_on_walls(problem))
    voids_ = LatticeArray<int>(ids_.box());

  std::vector<double> selected;
  mesh.comm().agree_on_failure([&] { selected = assign_materials(problem); });
  require_selections(mesh.comm(), selected, problem.materials);
  measure_materials();
  if (range_.solid_cells == 0)
    throw InputError({problem.file, 0, "Materials"}, "every cell is void");

  update_ghosts(problem);
  if (mesh.is_periodic()) {
    support_state_.has_loose_fragments = true;
  } else {
    mesh.comm().agree_on_failure([&] { selected = assign_conditions(problem); });
    if (!problem.allows_loose_fragments)
      require_selections(mesh.comm(), selected, problem.boundary_conditions);
    remove_islands(problem);
    index_faces();
  }
  // A periodic cell of much contrast has only `pieces`, whose work grows with the root of λ.
  constexpr double much_contrast = 200;
  const bool is_uneven = mesh.is_periodic() && range_.largest_mu > much_contrast * range_.smallest_mu;
  range_.choose_penalty(is_uneven    ? LambdaCost::high
                        : has_void() ? LambdaCost::moderate
                                     : LambdaCost::none,
                        least_penalty);
  for (CellKind &kind : kinds_)
    kind.law.set_penalty(range_.penalty);
  count_thin_cells();
  assign_places();
}

Id Body::find_kind(const Problem &problem, int material, const Moduli &moduli) {
  std::array<Id, kind_key_length> key{static_cast<Id>(material)};
  Id *next = &key[1];
  for (const double number : moduli.numbers())
    next = std::copy_n(ids_of(number).begin(), ids_per_number, next);
  const Interner::Entry entry = distinct_kinds_.insert(key.data());
  if (entry.is_new)
    kinds_.push_back({material, Law(problem, material, moduli)});
  return empty_kinds + entry.id;
}

/// Returns for each material whether it selects an owned cell, even one that a later material takes.
std::vector<double> Body::assign_materials(const Problem &problem) {
  std::vector<double> selected(problem.materials.size());
  for_each_voxel_row(problem, mesh_.owned(), [&](const Index &first, const Voxel *voxel) {
    for (Index cell = first; cell[0] < mesh_.owned().upper[0]; ++cell[0], ++voxel) {
      const Site site(mesh_.centre(cell), *voxel);
      const int chosen = choose_material(problem, selected, site,
                                         [&](int m) { return fills(problem.materials[m], site, *voxel); });
      const Material &material = problem.materials[chosen];
      if (!material.is_void())
        ids_[cell] = find_kind(problem, chosen, moduli_at(material, site));
      else if (!voids_.box().empty())
        voids_[cell] = chosen + 1;
      for (std::size_t image = 0; image < images_; ++image)
        voxels_[images_ * ids_.box().offset(cell) + image] = (*voxel)[image];
    }
  });
  return selected;
}

/// Each rank numbers the kinds in its own way, so they travel by their contents.
void Body::update_ghosts(const Problem &problem) {
  const Exchange exchange = mesh_.layout().ghost_update(mesh_.layout().ghost);
  exchange.copy(
      1 + Moduli::size,
      [&](const Index &cell, double *values) {
        values[0] = at(cell).material;
        std::copy_n(at(cell).law.moduli().numbers().begin(), Moduli::size, values + 1);
      },
      [&](const Index &cell, const double *values) {
        ids_[cell] =
            values[0] < 0 ? 0 : find_kind(problem, static_cast<int>(values[0]), Moduli::from(values + 1));
      });
  const auto voxel = [&](const Index &cell) { return &voxels_[images_ * ids_.box().offset(cell)]; };
  if (images_ > 0)
    exchange.copy(
        static_cast<int>(images_),
        [&](const Index &cell, double *values) { std::copy_n(voxel(cell), images_, values); },
        [&](const Index &cell, const double *values) { std::copy_n(values, images_, voxel(cell)); });
  if (!voids_.box().empty())
    exchange.copy(
        1, [&](const Index &cell, double *value) { *value = voids_[cell]; },
        [&](const Index &cell, const double *value) { voids_[cell] = static_cast<int>(*value); });
}

Box Body::layer_at(int side) const {
  Box layer = mesh_.cells();
  const int j = side / 2;
  layer.lower[j] = side % 2 == 0 ? 0 : layer.upper[j] - 1;
  layer.upper[j] = layer.lower[j] + 1;
  return layer;
}

/// Returns for each condition whether it selects a face here, even one that a later condition takes.
std::vector<double> Body::assign_conditions(const Problem &problem) {
  const std::vector<BoundaryCondition> &conditions = problem.boundary_conditions;
  std::vector<double> selected(conditions.size());
  for (int side = 0; side < 2 * mesh_.dim(); ++side) {
    const Box cells = acts_on_walls(problem) ? mesh_.cells() : layer_at(side);
    for_each_index(cells.intersection(ids_.box()), [&](const Index &cell) {
      BoundaryFace face{cell, side, -1};
      if (!is_solid(cell) || !ids_.box().contains(face.outside()) || is_solid(face.outside()))
        return;
      const bool is_wall = mesh_.cells().contains(face.outside());
      face.condition = choose_condition(
          problem, selected, is_wall ? std::optional(void_material(face.outside())) : std::nullopt,
          [&](int c) { return conditions[c].sides[side]; }, [&] { return face.centre(mesh_); });
      if (face.condition >= 0)
        faces_.push_back(face);
    });
  }
  return selected;
}

void Body::remove_islands(const Problem &problem) {
  const Islands islands = find_islands(*this, problem);
  support_state_ = islands.support_state;
  if (support_state_.islands.count == 0)
    return;
  for_each_index(mesh_.owned(), [&](const Index &cell) {
    if (is_solid(cell) && islands.floats(cell))
      ids_[cell] = 0;
  });
  update_ghosts(problem);
  const auto detached = [&](const BoundaryFace &face) { return !is_solid(face.cell); };
  faces_.erase(std::remove_if(faces_.begin(), faces_.end(), detached), faces_.end());
  measure_materials();
}

void Body::index_faces() {
  face_numbers_.reserve(faces_.size());
  for (const BoundaryFace &face : faces_) {
    face_numbers_.emplace(face_key(face.cell, face.side), face_numbers_.size());
    if (support(face).fixed != 0 && std::exchange(ids_[face.outside()], holder_kind) != holder_kind)
      holders_.push_back(face.outside());
  }
}

const BoundaryFace *Body::face_at(const Index &cell, int side) const {
  const auto found = face_numbers_.find(face_key(cell, side));
  return found != face_numbers_.end() ? &faces_[found->second] : nullptr;
}

void Body::measure_materials() {
  std::vector<bool> used(kinds_.size());
  MaterialRange local;
  for_each_index(mesh_.owned(), [&](const Index &cell) {
    used[ids_[cell]] = true;
    local.solid_cells += is_solid(cell) ? 1 : 0;
  });
  for (std::size_t id = empty_kinds; id < kinds_.size(); ++id)
    if (used[id])
      local.add(kinds_[id].law);
  owned_solid_cells_ = local.solid_cells;
  range_ = local.over_ranks(mesh_.comm());
}

bool Body::may_have_thin_parts() const {
  const Index &counts = mesh_.cells().upper;
  return has_void() || *std::min_element(counts.begin(), counts.begin() + mesh_.dim()) == 1;
}

void Body::count_thin_cells() {
  if (!may_have_thin_parts())
    return;
  double count = 0;
  double first = HUGE_VAL; // It is an offset in the box, so the ranks can agree on the least.
  for_each_index(mesh_.owned(), [&](const Index &cell) {
    if (is_solid(cell) && is_thin(cell) && count++ == 0)
      first = static_cast<double>(mesh_.cells().offset(cell));
  });
  thin_cells_.count = static_cast<std::int64_t>(mesh_.comm().sum(count));
  if (thin_cells_.count == 0)
    return;
  const auto offset = static_cast<std::int64_t>(mesh_.comm().min(first));
  const Index &n = mesh_.cells().upper;
  thin_cells_.first = mesh_.centre({static_cast<int>(offset % n[0]), static_cast<int>(offset / n[0] % n[1]),
                                    static_cast<int>(offset / n[0] / n[1])});
}

void Body::assign_places() {
  places_ = LatticeArray<Id>(mesh_.owned().grown(uniform_index(mesh_.dim(), placed_layers)));
  for_each_index(places_.box(),
                 [&](const Index &cell) { places_[cell] = ids_[cell] != 0 ? place_count_++ : 0; });
}

void Body::clear_void(Field &field) const {
  if (has_void())
    for_each_row(mesh_.owned(), [&](const Index &first) {
      const Id *ids = &ids_[first];
      for (int c = 0; c < field.components(); ++c) {
        double *row = &field(first, c);
        for (int i = 0; i < mesh_.owned().extent(0); ++i)
          row[i] = ids[i] < empty_kinds ? 0 : row[i];
      }
    });
}

void assign(const Body &body, const CellVectors &values, Field &field) {
  for_each_index(body.mesh().owned(), [&](const Index &cell) {
    for (int i = 0; i < field.components(); ++i)
      field(cell, i) = values[cell][i];
  });
}

} // namespace isochor::grid
