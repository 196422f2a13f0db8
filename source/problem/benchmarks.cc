#include "isochor/problem/problem.h"

#include <cmath>
#include <cstring>

namespace isochor {
namespace {

/// This is a combination of the products of sin(k x_j) and cos(k x_j); bit j of a term's number selects the
/// cosine.
using Wave = std::array<double, 8>;

using isochor::operator*;

Wave operator*(double factor, Wave wave) {
  for (double &coefficient : wave)
    coefficient *= factor;
  return wave;
}

Wave add(Wave a, const Wave &b) {
  for (int m = 0; m < 8; ++m)
    a[m] += b[m];
  return a;
}

/// The quadrature points of a cell in a box have few distinct coordinates, so the last results are kept.
std::pair<double, double> sine_and_cosine(double angle) {
  struct Known {
    double angle = 0;
    std::pair<double, double> values{0, 1};
  };
  constexpr unsigned bits = 10;
  thread_local std::array<Known, 1U << bits> table;
  std::uint64_t key = 0;
  std::memcpy(&key, &angle, sizeof(key));
  Known &known = table[key * 0x9e3779b97f4a7c15U >> (64 - bits)];
  if (known.angle != angle)
    known = {angle, {std::sin(angle), std::cos(angle)}};
  return known.values;
}

bool in_inclusion(double x, double y) {
  return std::abs(x - 0.5) < 1.0 / 6 && std::abs(y - 0.5) < 1.0 / 6;
}

/// All four problems have waves for their fields. In the inclusion the material is `contrast` times stiffer
/// and the displacement as many times smaller, so the stress is the same wave everywhere.
class WaveSolution : public ExactSolution {
public:
  WaveSolution(int dim, double wave_number, const std::array<Wave, 3> &u, const Lame &lame, double contrast)
      : dim_(dim), k_(wave_number), contrast_(contrast), displacement_(u.begin(), u.begin() + dim) {
    Wave dilatation{};
    for (int i = 0; i < dim; ++i)
      dilatation = add(dilatation, derivative(u[i], i));
    for (int i = 0; i < dim; ++i) {
      Wave divergence{};
      for (int j = 0; j < dim; ++j) {
        const Wave shear = lame.mu * add(derivative(u[i], j), derivative(u[j], i));
        stress_.push_back(i == j ? add(shear, lame.lambda * dilatation) : shear);
        divergence = add(divergence, derivative(stress_.back(), j));
      }
      divergence_.push_back(divergence);
    }
    for (int c = dim == 2 ? 2 : 0; c < 3; ++c) {
      const int a = (c + 1) % 3;
      const int b = (c + 2) % 3;
      rotation_.push_back(add(0.5 * derivative(u[b], a), -0.5 * derivative(u[a], b)));
    }
  }

  ScalarField displacement(int i) const { return field(displacement_[i]); }
  ScalarField body_force(int i) const { return field(-1 * divergence_[i]); }

  LineEvaluator along_x(ExactField field, const std::vector<double> &x) const override {
    const bool kinematic = is_kinematic(field);
    const std::vector<Wave> &waves = waves_of(field);
    // The tables hold the sines and cosines for the lines that miss the inclusion, and for those that cross
    // it.
    std::array<std::vector<double>, 4> tables;
    for (const double position : x)
      for (std::size_t crossing = 0; crossing < 2; ++crossing) {
        const double scale = kinematic && crossing == 1 && in_inclusion(position, 0.5) ? 1 / contrast_ : 1;
        tables[2 * crossing].push_back(scale * std::sin(k_ * position));
        tables[2 * crossing + 1].push_back(scale * std::cos(k_ * position));
      }
    return [waves, tables, dim = dim_, k = k_](double y, double z, std::vector<double> &values) {
      const std::size_t first = in_inclusion(0.5, y) ? 2 : 0;
      const std::size_t n = tables[0].size();
      const std::array<double, 4> across = transverse_factors(dim, k, y, z);
      values.resize(waves.size() * n);
      for (std::size_t c = 0; c < waves.size(); ++c) {
        const auto [sine, cosine] = amplitudes(waves[c], across);
        for (std::size_t i = 0; i < n; ++i)
          values[c * n + i] = sine * tables[first][i] + cosine * tables[first + 1][i];
      }
    };
  }

  void at(ExactField field, const Point &x, std::vector<double> &values) const override {
    const double scale = is_kinematic(field) && in_inclusion(x[0], x[1]) ? 1 / contrast_ : 1;
    const std::array<double, 4> across = transverse_factors(dim_, k_, x[1], x[2]);
    const auto [sin_x, cos_x] = sine_and_cosine(k_ * x[0]);
    const std::vector<Wave> &waves = waves_of(field);
    values.resize(waves.size());
    for (std::size_t c = 0; c < waves.size(); ++c) {
      const auto [sine, cosine] = amplitudes(waves[c], across);
      values[c] = scale * (sine * sin_x + cosine * cos_x);
    }
  }

private:
  static bool is_kinematic(ExactField field) {
    return field == ExactField::displacement || field == ExactField::rotation;
  }

  const std::vector<Wave> &waves_of(ExactField field) const {
    return field == ExactField::stress         ? stress_
           : field == ExactField::divergence   ? divergence_
           : field == ExactField::displacement ? displacement_
                                               : rotation_;
  }

  Wave derivative(const Wave &wave, int j) const {
    Wave result{};
    for (int m = 0; m < 8; ++m)
      result[m ^ (1 << j)] = ((m >> j & 1) != 0 ? -k_ : k_) * wave[m];
    return result;
  }

  static std::array<double, 4> transverse_factors(int dim, double k, double y, double z) {
    const auto [sin_y, cos_y] = sine_and_cosine(k * y);
    const auto [sin_z, cos_z] = dim == 3 ? sine_and_cosine(k * z) : std::pair(1.0, 0.0);
    return {sin_y * sin_z, cos_y * sin_z, sin_y * cos_z, cos_y * cos_z};
  }

  /// Returns the factors of sin(k x) and cos(k x) on a line.
  static std::pair<double, double> amplitudes(const Wave &wave, const std::array<double, 4> &across) {
    std::pair<double, double> result{0, 0};
    for (std::size_t m = 0; m < 4; ++m) {
      result.first += wave[2 * m] * across[m];
      result.second += wave[2 * m + 1] * across[m];
    }
    return result;
  }

  ScalarField field(const Wave &wave) const {
    return ScalarField([wave, dim = dim_, k = k_](const Point &x) {
      const auto [sine, cosine] = amplitudes(wave, transverse_factors(dim, k, x[1], x[2]));
      return sine * std::sin(k * x[0]) + cosine * std::cos(k * x[0]);
    });
  }

  int dim_;
  double k_;
  double contrast_;
  std::vector<Wave> displacement_, stress_, divergence_, rotation_;
};

Material uniform_material(const std::string &name, const Lame &lame, const Origin &origin) {
  Material material;
  material.name = name;
  material.origin = origin;
  material.lame = [lame](const Point &) { return lame; };
  return material;
}

} // namespace

int benchmark_dimension(Benchmark benchmark) {
  return benchmark == Benchmark::smooth_2d || benchmark == Benchmark::inclusion_2d ? 2 : 3;
}

void apply_benchmark(Benchmark benchmark, double lame_ratio, Problem &problem) {
  const int dim = benchmark_dimension(benchmark);
  const double poisson = lame_ratio / (2 * (1 + lame_ratio));
  const double mu = dim == 2 ? 1 : 1 / (2 * (1 + poisson)); // E = 1 in three dimensions
  const Lame lame{lame_ratio * mu, mu};
  const double contrast = benchmark == Benchmark::inclusion_2d ? 1e4 : 1;

  const Wave sines{benchmark == Benchmark::oscillatory_3d ? 1 / lame.lambda : 1};
  std::array<Wave, 3> u{sines, sines, sines};
  double wave_number = benchmark == Benchmark::smooth_2d ? M_PI : 3 * M_PI;
  if (benchmark == Benchmark::boundary_3d) {
    wave_number = 3;
    u = {};
    for (int i = 0; i < 3; ++i)
      u[i][7 ^ (1 << i)] = 1;
  }
  const auto solution = std::make_shared<WaveSolution>(dim, wave_number, u, lame, contrast);

  problem.dim = dim;
  problem.benchmark = benchmark;
  problem.exact = solution;
  problem.materials = {uniform_material("matrix", lame, problem.mesh_origin)};
  if (benchmark == Benchmark::inclusion_2d) {
    Material &inclusion = problem.materials.emplace_back(
        uniform_material("inclusion", {contrast * lame.lambda, contrast * mu}, problem.mesh_origin));
    inclusion.region =
        ScalarField([](const Point &x) { return in_inclusion(x[0], x[1]) ? 1.0 : 0.0; }, problem.mesh_origin);
  }

  BoundaryCondition walls;
  walls.name = "walls";
  walls.whole_boundary = true;
  for (int i = 0; i < dim; ++i) {
    walls.sides[2 * i] = walls.sides[2 * i + 1] = true;
    walls.displacement[i] = benchmark == Benchmark::boundary_3d ? solution->displacement(i) : ScalarField();
    problem.body_force[i] = solution->body_force(i);
  }
  problem.boundary_conditions = {walls};
}

} // namespace isochor
