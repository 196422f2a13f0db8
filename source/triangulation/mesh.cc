#include "isochor/triangulation/mesh.h"

#include "isochor/base/error.h"
#include "isochor/problem/curved_elements.h"
#include "isochor/problem/element_geometry.h"
#include "isochor/scheme/cell_geometry.h"
#include "isochor/triangulation/generator.h"
#include "isochor/triangulation/unknowns.h"

#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/grid/manifold_lib.h>
#include <deal.II/grid/tria.h>
#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_description.h>

#include <cassert>
#include <optional>
#include <string>

namespace isochor::triangulation {
namespace {

double refined_count(double cells, int dim, int refinements) {
  return std::ldexp(cells, dim * refinements);
}

std::vector<Label> label_by_number(const std::set<unsigned int> &ids, const Communicator &comm) {
  const std::vector<double> all = comm.concatenate({ids.begin(), ids.end()});
  std::vector<Label> labels;
  for (const double id : std::set<double>(all.begin(), all.end()))
    labels.push_back({static_cast<std::int64_t>(id), "", {static_cast<unsigned int>(id)}});
  return labels;
}

} // namespace

template <int dim>
Mesh<dim>::Mesh(const Communicator &comm, const Problem &problem, const SizeCheck &check_size)
    : triangulation_(comm.handle()), dof_handler_(triangulation_) {
  assert(problem.dim == dim);
  if (!problem.mesh)
    make_box(problem, check_size);
  else if (problem.mesh->file)
    make_from_file(comm, problem, check_size);
  else
    make_generated(comm, problem, check_size);
  dof_handler_.distribute_dofs(dealii::FESystem<dim>(dealii::FE_DGQ<dim>(0), dim));
  given_level_ = static_cast<int>(triangulation_.n_global_levels()) - 1;
}

template <int dim>
void Mesh<dim>::refine() {
  triangulation_.execute_coarsening_and_refinement();
  if (elements_)
    elements_->place_vertices(triangulation_);
  dof_handler_.distribute_dofs(dealii::FESystem<dim>(dealii::FE_DGQ<dim>(0), dim));
}

/// The coarsest box that refines to the wanted cells gives the preconditioner the most levels to choose from.
/// It is refined with cells of width 1, and then its vertices move to the nodes. Order 2 needs no levels, and
/// a new partition would make such vertices anew in the wrong place.
template <int dim>
void Mesh<dim>::make_box(const Problem &problem, const SizeCheck &check_size) {
  std::vector<unsigned int> counts(dim);
  dealii::Point<dim> corner;
  double cells = 1;
  for (int j = 0; j < dim; ++j) {
    counts[j] = static_cast<unsigned int>(problem.nodes[j].size() - 1);
    corner[j] = counts[j];
    cells *= counts[j];
  }
  check_size(cells);
  unsigned int refinements = 0;
  for (; problem.order == 1 &&
         std::all_of(counts.begin(), counts.end(), [](unsigned int n) { return n % 2 == 0; });
       ++refinements)
    for (unsigned int &count : counts)
      count /= 2;
  dealii::GridGenerator::subdivided_hyper_rectangle(triangulation_, counts, {}, corner, true);
  triangulation_.refine_global(refinements);

  std::vector<bool> moved(triangulation_.n_vertices());
  for (const auto &cell : triangulation_.active_cell_iterators())
    for (const unsigned int v : cell->vertex_indices())
      if (!moved[cell->vertex_index(v)]) {
        moved[cell->vertex_index(v)] = true;
        for (int j = 0; j < dim; ++j)
          cell->vertex(v)[j] = problem.nodes[j].at(std::lround(cell->vertex(v)[j]));
      }
  labels_ = numbered_labels(triangulation_);
}

template <int dim>
void Mesh<dim>::make_generated(const Communicator &comm, const Problem &problem,
                               const SizeCheck &check_size) {
  const MeshSource &source = *problem.mesh;
  dealii::Triangulation<dim> generated;
  comm.agree_on_failure(
      [&] { generate(source.generator, source.arguments, problem.mesh_origin, generated); });
  check_size(refined_count(generated.n_active_cells(), dim, source.refinements));
  triangulation_.copy_triangulation(generated);
  // The copy of a transfinite manifold still refers to the cells of the original.
  using Transfinite = dealii::TransfiniteInterpolationManifold<dim>;
  for (const dealii::types::manifold_id id : generated.get_manifold_ids())
    if (dynamic_cast<const Transfinite *>(&generated.get_manifold(id)) != nullptr) {
      Transfinite manifold;
      manifold.initialize(triangulation_);
      triangulation_.set_manifold(id, manifold);
    }
  triangulation_.refine_global(source.refinements);
  labels_ = numbered_labels(triangulation_);
}

template <int dim>
void Mesh<dim>::make_from_file(const Communicator &comm, const Problem &problem,
                               const SizeCheck &check_size) {
  const MeshSource &source = *problem.mesh;
  std::shared_ptr<const ElementMesh> file = source.file;
  if (problem.order == 2 && has_tangled_curves(*file)) {
    const auto mended = std::make_shared<ElementMesh>(*file);
    warnings_.push_back(straighten_tangled_curves(*mended));
    file = mended;
  }
  CoarseMesh coarse;
  comm.agree_on_failure([&] { coarse = make_coarse_mesh(*file, problem.order == 2); });
  check_size(refined_count(static_cast<double>(coarse.cells.size()), dim, source.refinements));

  std::vector<dealii::Point<dim>> vertices(coarse.vertices.size());
  std::transform(coarse.vertices.begin(), coarse.vertices.end(), vertices.begin(), to_deal_ii<dim>);
  std::vector<dealii::CellData<dim>> cells(coarse.cells.size());
  for (std::size_t c = 0; c < cells.size(); ++c)
    std::copy_n(coarse.cells[c].vertices.begin(), 1 << dim, cells[c].vertices.begin());
  dealii::GridTools::consistently_order_cells(cells);
  triangulation_.create_triangulation(vertices, cells, {});

  label_parts(*file, coarse);
  if (problem.order == 2 && coarse.facet_warning)
    warnings_.push_back(*coarse.facet_warning);
  triangulation_.refine_global(source.refinements);
  elements_.emplace(file, coarse, triangulation_).place_vertices(triangulation_);
}

/// Faces inside the body get no id, so their names stand for nothing.
template <int dim>
void Mesh<dim>::label_parts(const ElementMesh &file, const CoarseMesh &coarse) {
  std::map<std::vector<int>, std::vector<int>> named_faces;
  for (const CoarseFace &face : coarse.faces)
    named_faces[face.vertices].push_back(face.face);

  GroupIds materials(file.element_groups, file.elements.size());
  GroupIds boundaries(file.face_groups, file.faces.size());
  for (const auto &cell : triangulation_.active_cell_iterators()) {
    cell->set_material_id(materials.id_of({coarse.cells[cell->index()].element}));
    for (const auto &face : cell->face_iterators())
      if (face->at_boundary()) {
        std::vector<int> key;
        for (const unsigned int v : face->vertex_indices())
          key.push_back(static_cast<int>(face->vertex_index(v)));
        std::sort(key.begin(), key.end());
        face->set_boundary_id(boundaries.id_of(named_faces[key]));
      }
  }
  labels_ = {materials.labels(), boundaries.labels()};
}

template <int dim>
Labels numbered_labels(const dealii::Triangulation<dim> &triangulation) {
  std::set<unsigned int> materials;
  std::set<unsigned int> boundaries;
  for (const auto &cell : triangulation.active_cell_iterators())
    if (cell->is_locally_owned()) {
      materials.insert(cell->material_id());
      for (const unsigned int f : cell->face_indices())
        if (cell->at_boundary(f))
          boundaries.insert(cell->face(f)->boundary_id());
    }
  const Communicator comm = communicator_of(triangulation);
  return {label_by_number(materials, comm), label_by_number(boundaries, comm)};
}

template class Mesh<2>;
template class Mesh<3>;
template Labels numbered_labels(const dealii::Triangulation<2> &);
template Labels numbered_labels(const dealii::Triangulation<3> &);

} // namespace isochor::triangulation
