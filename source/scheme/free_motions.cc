#include "isochor/scheme/free_motions.h"

#include <cmath>

namespace isochor {
namespace {

/// The loads balance if their resultant is below this fraction of their size. That allows for the facets of a
/// curved surface, and for constants that were typed with four digits.
constexpr double allowed_imbalance = 1e-3;

/// A motion depends on the others if no more than this fraction of its square remains beside them. So does
/// the rotation of a single row of cells about its axis.
constexpr double dependent = 1e-12;

double work(const RigidMotion &resultant, const RigidMotion &motion) {
  return dot(resultant.translation, motion.translation) + dot(resultant.rotation, motion.rotation);
}

void add_scaled(RigidMotion &sum, double factor, const RigidMotion &term) {
  sum.translation += factor * term.translation;
  sum.rotation += factor * term.rotation;
}

} // namespace

FreeMotions::FreeMotions(const Communicator &comm, const std::vector<RigidMotion> &motions,
                         const Cells &cells)
    : comm_(comm) {
  cells([&](const Point &x, double part, Point & /*value*/) {
    volume_ += part;
    centre_ += part * x;
  });
  volume_ = comm.sum(volume_);
  comm.sum({&centre_});
  centre_ = 1 / volume_ * centre_;
  cells([&](const Point &x, double part, Point & /*value*/) {
    add_outer(spread_, part * (x - centre_), x - centre_);
  });
  comm.sum({&spread_[0], &spread_[1], &spread_[2]});

  for (const RigidMotion &given : motions) {
    RigidMotion motion{given.at(centre_), given.rotation};
    for (const RigidMotion &earlier : motions_)
      add_scaled(motion, -work(momentum(motion), earlier), earlier);
    const double square = work(momentum(motion), motion);
    if (square > dependent * trace(spread_) * dot(motion.rotation, motion.rotation))
      add_scaled(motions_.emplace_back(), 1 / std::sqrt(square), motion);
  }
}

RigidMotion FreeMotions::momentum(const RigidMotion &motion) const {
  return {volume_ * motion.translation, trace(spread_) * motion.rotation - spread_ * motion.rotation};
}

RigidMotion FreeMotions::resultant(const Cells &cells, bool weighted) const {
  RigidMotion sum;
  cells([&](const Point &x, double volume, Point &value) {
    add_scaled(sum, weighted ? volume : 1, {value, cross(x - centre_, value)});
  });
  comm_.sum({&sum.translation, &sum.rotation});
  return sum;
}

RigidMotion FreeMotions::motion_with(const RigidMotion &resultant) const {
  RigidMotion sum;
  for (const RigidMotion &motion : motions_)
    add_scaled(sum, work(resultant, motion), motion);
  return sum;
}

void FreeMotions::remove_motion(const Cells &displacement) const {
  const RigidMotion motion = motion_with(resultant(displacement, true));
  displacement(
      [&](const Point &x, double /*volume*/, Point &value) { value = value - motion.at(x - centre_); });
}

void FreeMotions::remove_resultant(const Cells &forces, Point couple) const {
  RigidMotion sum = resultant(forces, false);
  comm_.sum({&couple});
  sum.rotation += couple;
  const RigidMotion acceleration = motion_with(sum);
  forces(
      [&](const Point &x, double volume, Point &value) { value += -volume * acceleration.at(x - centre_); });
}

void FreeMotions::require_balance(Resultant loads, const std::vector<PoreLoad> &pores, int dim,
                                  const Origin &origin) const {
  comm_.sum({&loads.force, &loads.moment});
  loads.size = comm_.sum(loads.size);
  for (const PoreLoad &pore : pores) {
    loads.force += pore.force;
    loads.moment += pore.moment;
    loads.size += pore.force_size;
  }
  const RigidMotion acceleration = motion_with({loads.force, loads.moment - cross(centre_, loads.force)});
  const RigidMotion excess = momentum(acceleration); // what the supports cannot take
  if (std::sqrt(volume_ * std::abs(work(excess, acceleration))) <= allowed_imbalance * loads.size)
    return;

  const auto rounded = [&](Point vector, double arm) {
    constexpr double rounding = 1e-10;
    for (double &entry : vector)
      entry = std::abs(entry) <= rounding * arm * loads.size ? 0 : entry;
    return vector;
  };
  const Point moment = rounded(excess.rotation, std::sqrt(trace(spread_) / volume_));
  throw InputError(origin, "the loads do not balance: their resultant is the force " +
                               describe(rounded(excess.translation, 1), dim) + " and the moment " +
                               (dim == 2 ? describe(moment[2]) : describe(moment, 3)) +
                               " about the centre of the body at " + describe(centre_, dim));
}

} // namespace isochor
