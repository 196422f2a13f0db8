#include "isochor/scheme/free_motions.h"

#include <cmath>

namespace isochor {
namespace {

/// The loads balance if their resultant is below this fraction of their size. Means over faces miss the
/// moment of a load that varies by a term of second order, and this allows for that.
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
  double volume = 0;
  cells([&](const Point &x, double part, Point & /*value*/) {
    volume += part;
    centre_ += part * x;
  });
  volume = comm.sum(volume);
  comm.sum({&centre_});
  centre_ = 1 / volume * centre_;

  Tensor spread{};
  cells([&](const Point &x, double part, Point & /*value*/) {
    add_outer(spread, part * (x - centre_), x - centre_);
  });
  comm.sum({&spread[0], &spread[1], &spread[2]});
  const double polar = spread[0][0] + spread[1][1] + spread[2][2];
  const auto momentum = [&](const RigidMotion &motion) {
    return RigidMotion{volume * motion.translation, polar * motion.rotation - spread * motion.rotation};
  };

  for (const RigidMotion &given : motions) {
    RigidMotion motion{given.at(centre_), given.rotation};
    for (const RigidMotion &earlier : motions_)
      add_scaled(motion, -work(momentum(motion), earlier), earlier);
    const double square = work(momentum(motion), motion);
    if (square > dependent * polar * dot(motion.rotation, motion.rotation))
      add_scaled(motions_.emplace_back(), 1 / std::sqrt(square), motion);
  }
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

void FreeMotions::remove_resultant(const Cells &forces) const {
  const RigidMotion acceleration = motion_with(resultant(forces, false));
  forces(
      [&](const Point &x, double volume, Point &value) { value += -volume * acceleration.at(x - centre_); });
}

void FreeMotions::balance(const Cells &forces, int dim, const Origin &origin) const {
  const RigidMotion acceleration = motion_with(resultant(forces, false));
  RigidMotion excess; // what the supports cannot take
  Point sizes{};      // of the inertia and of the forces
  forces([&](const Point &x, double volume, Point &value) {
    const Point inertia = volume * acceleration.at(x - centre_);
    add_scaled(excess, 1, {inertia, cross(x - centre_, inertia)});
    sizes += {norm(inertia), norm(value), 0};
    value = value - inertia;
  });
  comm_.sum({&excess.translation, &excess.rotation, &sizes});
  if (sizes[0] > allowed_imbalance * sizes[1]) {
    const auto rounded = [](Point vector) {
      const double noise = 1e-9 * norm(vector);
      for (double &entry : vector)
        entry = std::abs(entry) <= noise ? 0 : entry;
      return vector;
    };
    throw InputError(origin,
                     "the loads do not balance: their resultant is the force " +
                         describe(rounded(excess.translation), dim) + " and the moment " +
                         (dim == 2 ? describe(excess.rotation[2]) : describe(rounded(excess.rotation), 3)) +
                         " about the centre of the body at " + describe(centre_, dim));
  }
}

} // namespace isochor
