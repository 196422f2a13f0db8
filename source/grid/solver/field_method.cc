#include "isochor/grid/solver/field_method.h"

#include "isochor/grid/solver/grid_system.h"

namespace isochor::grid {

class FieldMethod::System : public GridSystemOn<Field> {
public:
  System(const FieldMethod &method, const Load &load)
      : GridSystemOn(method.exact_.regions(), load, 1), method_(method),
        body_(method.exact_.regions().body()) {}

  void apply(CgVector x, CgVector y) override { method_.op_.apply(at(x), at(y)); }
  void compute_residual() override {
    method_.exact_.residual(load(), at(CgVector::solution), at(CgVector::residual));
  }
  double dot(CgVector x, CgVector y) override { return body_.mesh().layout().dot(at(x), at(y)); }
  double max_norm(CgVector x) override { return body_.mesh().comm().max(at(x).local_max_norm()); }
  bool has_springs() const override { return method_.exact_.has_springs(); }

private:
  Field zeros() const final {
    const Mesh &mesh = body_.mesh();
    return method_.preconditioner_->needs_ghosts()
               ? mesh.layout().make_field()
               : Field(mesh.owned(), uniform_index(mesh.dim(), 1), mesh.dim());
  }

  void apply_preconditioner(CgVector r, CgVector z) override { method_.apply(at(r), at(z)); }
  Magnitude operator_stress(CgVector x) override {
    return method_.exact_.stress_magnitude(x == CgVector::solution ? &load() : nullptr, at(x));
  }

  void for_each_value(CgVector which, const ValueVisitor &visit) override {
    Field &field = at(which);
    for_each_index(field.owned(), [&](const Index &cell) {
      if (!body_.is_solid(cell))
        return;
      Point value{};
      for (int i = 0; i < field.components(); ++i)
        value[i] = field(cell, i);
      visit(cell, value);
      for (int i = 0; i < field.components(); ++i)
        field(cell, i) = value[i];
    });
  }

  const FieldMethod &method_;
  const Body &body_;
};

void FieldMethod::apply(const Field &b, Field &x) const {
  preconditioner_->apply(b, x);
  exact_.regions().body().clear_void(x);
}

SolverReport FieldMethod::solve(const Load &load, const SolverSettings &settings, Iterate &result,
                                const Log &log) const {
  return System(*this, load).solve(settings, result, log);
}

} // namespace isochor::grid
