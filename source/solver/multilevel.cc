#include "isochor/solver/multilevel.h"

#include "isochor/discretization/cell_stencils.h"
#include "isochor/solver/algebraic.h"
#include "isochor/solver/coarse/coarse_space.h"
#include "isochor/solver/coarse/spline_space.h"
#include "isochor/solver/cycle.h"
#include "isochor/solver/smoothing/coarse_smoother.h"
#include "isochor/solver/smoothing/strided_smoother.h"
#include <cstring>

namespace isochor {
namespace {
double knob(const char *name, double value) { const char *t = getenv(name); return t ? atof(t) : value; }

struct Builder {
  const Mesh &mesh;
  const Log &log;

  PatchPattern pattern(const SplineSpace &space) const {
    PatchPattern p;
    const bool planar = static_cast<int>(space.components.size()) < mesh.dim();
    bool alt = false;
    for (auto &a : space.axes) alt |= a.alternating;
    for (const int c : space.components) {
      Box &box = p.supports.emplace_back();
      for (int j = 0; j < 3; ++j) {
        const Axis &axis = space.axes[j];
        const int n = mesh.cells().upper[j];
        if (axis.is_spline()) {
          box.lower[j] = axis.uses_derivative_space(c == j) ? -1 : 0;
          box.upper[j] = alt ? knob("AE", 1) : knob("CE", 1);
          p.stride[j] = alt ? knob("AS", 1) : knob("CS", 1);
        } else if (n <= 4 || (planar && knob("LINE", 1)) || (alt && knob("LINEDIR", -1) == j)) {
          box.upper[j] = p.stride[j] = n;
        } else if (planar) {
          box.upper[j] = 1;
        } else {
          box.upper[j] = knob("UE", 4);
          p.stride[j] = knob("US", 2);
        }
      }
    }
    return p;
  }

  std::vector<SplineSpace> parse(const SplineSpace &parent, const std::string &text) const {
    std::vector<SplineSpace> out;
    size_t pos = 0;
    while (pos < text.size()) {
      SplineSpace s = parent;
      for (int j = 0; j < mesh.dim(); ++j) {
        const char kind = text[pos++];
        if (kind == 'C') continue;
        const int m = text[pos++] - '0';
        if (kind == 'H') s.axes[j] = s.axes[j].halved();
        else if (mesh.cells().upper[j] >= 3)
        s.axes[j] = Axis::uniform(mesh.cells().upper[j], m, kind == 'P' ? 2 : 1, kind == 'A');
      }
      if (pos < text.size() && text[pos] == '-') { s.components.erase(s.components.begin() + (text[pos+1]-'0')); pos += 2; }
      ++pos;
      out.push_back(s);
    }
    return out;
  }

  std::vector<SplineSpace> children(const SplineSpace &space, const std::string &path) const {
    if (const char *t = getenv(("T" + path).c_str())) return parse(space, t);
    if (path.empty()) return parse(space, mesh.dim() == 2 ? "P4P4,A4A4" : "P4P4P4,A4A4C-2,A4CA4-1,CA4A4-0");
    SplineSpace s = space;
    bool changed = false;
    for (Axis &a : s.axes) if (a.is_spline() && a.intervals() > 1) { a = a.halved(); changed = true; }
    if (!changed) return {};
    return {s};
  }

  Corrections corrections(const SplineSpace &space, const Layout &layout, const StencilMatrix &matrix, const std::string &path) const {
    Corrections all;
    int number = 0;
    for (const SplineSpace &child : children(space, path)) {
      const std::string name = path + std::to_string(number++);
      auto coarse = std::make_unique<CoarseSpace>(layout, matrix, spline_transfer(mesh, space, child));
      const Box lattice = coarse->lattice();
      const bool last = lattice.size() * child.components.size() <= knob(name.find_first_not_of('0') == std::string::npos ? "DIRECT" : "ADIRECT", 400) || children(child, name).empty();
      if (getenv("VERB")) log.info(name + ": " + std::to_string(lattice.upper[0]) + " " + std::to_string(lattice.upper[1]) + " " + std::to_string(lattice.upper[2]));
      if (last) {
        const StencilMatrix m = coarse->distribute(deal_blocks(lattice, {1, 1, 1}, mesh.rank_order()), {});
        coarse->set_solver(make_direct_solver(m, coarse->layout()));
      } else {
        const PatchPattern p = pattern(child);
        const Index sep = p.separation(coarse->stencil_reach());
        const Index blocks = choose_blocks(lattice, mesh.comm().size(), sep + sep);
        const auto m = std::make_shared<const StencilMatrix>(coarse->distribute(deal_blocks(lattice, blocks, mesh.rank_order()), p.overhang(lattice)));
        Corrections below = corrections(child, coarse->layout(), *m, name);
        coarse->set_solver(std::make_unique<Cycle>(coarse->layout(), std::make_unique<CoarseSmoother>(m, coarse->layout(), p), std::move(below)));
      }
      all.push_back(std::move(coarse));
    }
    return all;
  }
};

} // namespace

std::unique_ptr<Preconditioner> make_multilevel(const RegionTable &regions, const Operator &op, const Log &log) {
  const Mesh &mesh = regions.mesh();
  const auto fine = std::make_shared<const StencilMatrix>(assemble_cell_stencils(regions));
  Corrections corrections = Builder{mesh, log}.corrections(SplineSpace::of_cells(mesh.dim()), mesh.layout(), *fine, "");
  const int e = knob("FE", 4);
  return std::make_unique<Cycle>(mesh.layout(), std::make_unique<StridedSmoother>(op, fine, mesh.layout(), Index{(int)knob("FX", e), (int)knob("FY", e), (int)knob("FZ", e)}), std::move(corrections));
}

} // namespace isochor
