#include "isochor/triangulation/results/errors.h"

#include <deal.II/grid/tria_accessor.h>

namespace isochor::triangulation {

template <int dim>
std::map<std::string, double> relative_errors(const Solution<dim> &solution, const ExactSolution &exact) {
  const Body<dim> &body = solution.body();
  const GaussRule rule(3);
  ErrorNorms norms(exact);
  const auto integrate = [&](unsigned int c) {
    const CellGeometry shape = body.geometry(c);
    const Point u = solution.displacement(c);
    Point divergence{};
    for (int f = 0; f < Body<dim>::faces; ++f)
      divergence += 1 / shape.volume() * solution.face_force(c, f);
    shape.integrate(rule, -1, [&](const Point &x, double weight) {
      norms.compare(ExactField::displacement, x, weight, u.data());
      norms.compare(ExactField::divergence, x, weight, divergence.data());
    });
    for (int q = 0; q < Body<dim>::corners; ++q) {
      std::array<double, std::size_t{dim} * dim> stress{};
      for (int e = 0; e < dim * dim; ++e)
        stress[e] = solution.subcell_stress(c, q)[e / dim][e % dim];
      shape.integrate(rule, q, [&](const Point &x, double weight) {
        norms.compare(ExactField::stress, x, weight, stress.data());
        norms.compare(ExactField::rotation, x, weight, &solution.subcell_rotation(c, q)[dim == 2 ? 2 : 0]);
      });
    }
  };
  body.comm().agree_on_failure([&] {
    for (unsigned int c = 0; c < body.owned(); ++c)
      if (body[c].is_solid())
        integrate(c);
  });
  return norms.relative(body.comm());
}

template std::map<std::string, double> relative_errors(const Solution<2> &, const ExactSolution &);
template std::map<std::string, double> relative_errors(const Solution<3> &, const ExactSolution &);

} // namespace isochor::triangulation
