#include "isochor/grid/solver/multilevel.h"

#include "isochor/grid/mesh/fragments.h"

#include <cmath>

namespace isochor::grid {
namespace {

/// These are the tuned numbers of the softening; doc/method/more_levels.md explains the method.
struct SofteningParameters {
  /// Without softening, the condition number is about a fifth of a jump in μ, and a tenth of the ratio of λ
  /// to whatever resists swelling next to it. Softening pays from these two ratios on.
  double harmful_shear_jump = 60;
  double harmful_bulk_jump = 600;

  /// The body counts as layered if this share of the harmful jumps lies across one direction.
  double layered_share = 0.85;

  /// The stiff cells are a frame with pores, and not inclusions, if they fill this share of the body and this
  /// share of them is one fragment.
  double frame_share = 0.5;
  double joined_share = 0.98;

  /// Each pore brings one slow mode, and CG takes so many in its stride. In 3D each slice of a hole brings a
  /// checkerboard mode too, so from the given λ/μ on a single one is too many.
  int harmless_pores = 3;
  double single_pore_lame_ratio = 5e4;

  /// The softened material keeps a mild contrast, which costs the coarse correction little and saves rounds.
  /// Its μ is at most this times the softest.
  double kept_contrast = 10;
  /// The softened λ is at most the larger of the first of these times μ, and the second times the modulus of
  /// the pores.
  double kept_lame_ratio = 30;
  double kept_bulk_contrast = 3;

  /// The softened correction is too large by some factor, its excess, and one round of smoothing takes off
  /// this much.
  double excess_per_round = 32.5;
  /// Beyond this excess in 3D, the checkerboard pressures that only the pores relax need this many more
  /// rounds.
  double checkerboard_excess = 1e6;
  int checkerboard_rounds = 2;
};

constexpr SofteningParameters tuned;

/// Returns the modulus of uniaxial strain, which is zero for void.
double bulk_stiffness(const Lame &lame) {
  return lame.lambda + 2 * lame.mu;
}

/// These are the harmful jumps across the faces of the whole body.
struct Jumps {
  /// Shear moduli below `floor` do not count.
  Jumps(const Body &body, double floor) {
    const Mesh &mesh = body.mesh();
    for_each_index(mesh.owned(), [&](const Index &cell) {
      for (int j = 0; j < mesh.dim(); ++j)
        if (const Index next = cell + corner_offset(1 << j);
            body.kind_id(cell) != body.kind_id(next) && mesh.cells().contains(next)) {
          add(body.at(cell).law.lame(), body.at(next).law.lame(), j, floor);
          add(body.at(next).law.lame(), body.at(cell).law.lame(), j, floor);
        }
    });
    const Communicator &comm = mesh.comm();
    comm.sum(shear_faces);
    bulk_faces = comm.sum(bulk_faces);
    softest_mu = comm.min(softest_mu);
    softest_bulk = comm.min(softest_bulk);
    largest_lambda = comm.max(largest_lambda);
    largest_lame_ratio = comm.max(largest_lame_ratio);
  }

  void add(const Lame &hard, const Lame &soft, int direction, double floor) {
    if (soft.mu > floor && hard.mu >= tuned.harmful_shear_jump * soft.mu) {
      ++shear_faces[direction];
      softest_mu = std::min(softest_mu, soft.mu);
    }
    if (hard.lambda > tuned.harmful_bulk_jump * (hard.mu + bulk_stiffness(soft))) {
      ++bulk_faces;
      softest_bulk = std::min(softest_bulk, bulk_stiffness(soft));
      largest_lambda = std::max(largest_lambda, hard.lambda);
      largest_lame_ratio = std::max(largest_lame_ratio, hard.lambda / hard.mu);
    }
  }

  std::vector<double> shear_faces{0, 0, 0}; ///< per direction
  double softest_mu = HUGE_VAL;
  double bulk_faces = 0;
  double softest_bulk = HUGE_VAL;
  double largest_lambda = 0;
  double largest_lame_ratio = 0;
};

/// Returns whether the cells stiffer than `mu` are most of the body and all but a few are joined. The softer
/// ones are then mere pores, and nothing floats in them.
bool is_frame(const Body &body, double mu) {
  const Fragments fragments(body.mesh(),
                            [&](const Index &cell) { return body.at(cell).law.lame().mu >= mu; });
  return fragments.cells() > tuned.frame_share * static_cast<double>(body.range().solid_cells) &&
         fragments.largest() > tuned.joined_share * fragments.cells();
}

/// The pores of a network may all be joined, so it is known by its surface, which is larger than that of the
/// box.
bool has_harmful_pores(const Body &body, const Jumps &jumps) {
  const Mesh &mesh = body.mesh();
  if (mesh.dim() == 3 && jumps.largest_lame_ratio > tuned.single_pore_lame_ratio)
    return true;
  const Index &counts = mesh.cells().upper;
  const int thinnest = *std::min_element(counts.begin(), counts.begin() + mesh.dim());
  if (jumps.bulk_faces * thinnest > 2 * mesh.dim() * static_cast<double>(mesh.cells().size()))
    return true;
  const auto yields = [&](const Index &cell) {
    return tuned.harmful_bulk_jump * bulk_stiffness(body.at(cell).law.lame()) < jumps.largest_lambda;
  };
  return jumps.bulk_faces > 0 && Fragments(mesh, yields).count() > tuned.harmless_pores;
}

int rounds_for(double excess) {
  return static_cast<int>(std::ceil(std::log(excess) / std::log(tuned.excess_per_round)));
}

double largest_lambda_up_to(const Body &body, double mu) {
  double largest = 0;
  for_each_index(body.mesh().owned(), [&](const Index &cell) {
    if (const Lame &lame = body.at(cell).law.lame(); lame.mu <= mu)
      largest = std::max(largest, lame.lambda);
  });
  return body.mesh().comm().max(largest);
}

} // namespace

Softening choose_softening(const Body &body) {
  Softening result;
  Jumps jumps(body, 0);
  const std::vector<double> faces = jumps.shear_faces;
  const double all_faces = faces[0] + faces[1] + faces[2];
  const auto most = std::max_element(faces.begin(), faces.end());
  if (*most > tuned.layered_share * all_faces) {
    result.layer_direction = static_cast<int>(most - faces.begin());
    result.description = std::string(", layers across ") + "xyz"[*result.layer_direction];
    if (*most == all_faces && !body.has_void())
      return result;
  }
  // A soft material that only fills the pores of a frame does no harm, so the search goes on among the
  // stiffer ones.
  constexpr double just_below = 0.999;
  while (std::isfinite(jumps.softest_mu) && is_frame(body, tuned.harmful_shear_jump * jumps.softest_mu))
    jumps = Jumps(body, just_below * tuned.harmful_shear_jump * jumps.softest_mu);

  double mu_cap = HUGE_VAL;
  if (std::isfinite(jumps.softest_mu) && *most < all_faces) {
    mu_cap = tuned.kept_contrast * jumps.softest_mu;
    result.rounds = rounds_for(body.range().largest_mu / mu_cap);
    result.description += ", shear modulus capped";
  }
  double lambda_cap = HUGE_VAL;
  if (has_harmful_pores(body, jumps)) {
    lambda_cap = tuned.kept_bulk_contrast * jumps.softest_bulk;
    const double excess =
        std::min(jumps.largest_lame_ratio / tuned.kept_lame_ratio, jumps.largest_lambda / lambda_cap);
    const int extra_rounds =
        body.mesh().dim() == 3 && excess > tuned.checkerboard_excess ? tuned.checkerboard_rounds : 0;
    result.rounds = std::max(result.rounds, rounds_for(excess) + extra_rounds);
    result.description += ", lambda capped";
  }
  if (result.rounds == 0)
    return result;

  result.description +=
      ", " + std::to_string(result.rounds) + (result.rounds == 1 ? " round" : " rounds") + " of smoothing";
  result.change = [=, soft_lambda = largest_lambda_up_to(body, mu_cap)](Lame lame) {
    // λ falls with μ, but not below that of the matrix, which would open new pores.
    if (lame.mu > mu_cap)
      lame = {std::max(lame.lambda * mu_cap / lame.mu, std::min(lame.lambda, soft_lambda)), mu_cap};
    return Lame{std::min(lame.lambda, std::max(lambda_cap, tuned.kept_lame_ratio * lame.mu)), lame.mu};
  };
  return result;
}

} // namespace isochor::grid
