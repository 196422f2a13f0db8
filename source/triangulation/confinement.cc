#include "isochor/triangulation/confinement.h"

#include <deal.II/grid/tria_accessor.h>

namespace isochor::triangulation {
namespace {

/// The distortion of parallelepipeds, from the rounding of their coordinates.
constexpr double undistorted = 1e-12;

template <int dim>
bool lets_pressure_out(const Body<dim> &body, unsigned int cell, int face) {
  if (body.distortion() <= undistorted)
    return true;
  const Point area = body.geometry(cell).face_area(face);
  for (int i = 0; i < dim; ++i)
    if ((body.fixed(cell, face) >> i & 1U) == 0 && std::abs(area[i]) > largest_tilt * norm(area))
      return true;
  return false;
}

} // namespace

template <int dim>
ConfinedFragments find_confinement(const Body<dim> &body,
                                   const std::function<bool(unsigned int cell, int face)> &is_open,
                                   const std::function<double(unsigned int cell)> &compliance) {
  std::vector<ConfinedFragments::Cell> cells(body.size());
  for (unsigned int c = 0; c < body.size(); ++c)
    if (body[c].is_solid()) {
      cells[c] = {body.fragment(c), false, c < body.owned() ? compliance(c) : 0};
      for (int f = 0; f < Body<dim>::faces && c < body.owned(); ++f)
        cells[c].is_open |= !body.neighbour(c, f) && is_open(c, f);
    }
  return {body.comm(), cells, body.owned()};
}

template <int dim>
ConfinedFragments find_confinement(const Body<dim> &body) {
  return find_confinement(
      body, [&](unsigned int cell, int face) { return lets_pressure_out(body, cell, face); },
      [&](unsigned int cell) {
        return body.geometry(cell).volume() * trace(body[cell].law.compliance_times(identity_tensor));
      });
}

template ConfinedFragments find_confinement(const Body<2> &, const std::function<bool(unsigned int, int)> &,
                                            const std::function<double(unsigned int)> &);
template ConfinedFragments find_confinement(const Body<3> &, const std::function<bool(unsigned int, int)> &,
                                            const std::function<double(unsigned int)> &);
template ConfinedFragments find_confinement(const Body<2> &);
template ConfinedFragments find_confinement(const Body<3> &);

} // namespace isochor::triangulation
