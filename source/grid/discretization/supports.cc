#include "isochor/grid/discretization/supports.h"

#include "isochor/base/vectors.h"
#include "isochor/grid/mesh/fragments.h"

namespace isochor::grid {
namespace {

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

} // namespace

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
  const Footing footing = supports.settle(mesh.comm(), shares);
  std::vector<bool> floats;
  for (const double label : fragments->labels())
    floats.push_back(supports.floats(label));
  return {footing, [fragments, floats](const Index &cell) -> bool { return floats[fragments->part(cell)]; }};
}

} // namespace isochor::grid
