#include "isochor/scheme/supports.h"

#include "isochor/base/vectors.h"

#include <Eigen/Eigenvalues>

#include <bitset>
#include <cstring>

namespace isochor {
namespace {

/// A rotation is free if the supports resist it this much less than they could, in the square. That allows
/// for the rounding of the coordinates.
constexpr double negligible_resistance = 1e-10;

void add_direction(Tensor &spread, const Point &direction) {
  if (const double length = norm(direction); length > 0)
    add_outer(spread, (1 / length) * direction, (1 / length) * direction);
}

std::bitset<6> side_set(double sides) {
  return {static_cast<unsigned long>(sides)};
}

bool applies_force(const BoundaryCondition &condition, const Point &normal, int dim) {
  if (condition.force || condition.moment)
    return true;
  for (int i = 0; i < dim; ++i)
    if (!condition.displacement[i] &&
        (!condition.traction[i].is_zero() || (normal[i] != 0 && !condition.pressure.is_zero())))
      return true;
  return false;
}

/// Returns the axes of the rotations that `resistance` annihilates, with those along x, y and z first.
std::vector<Point> free_axes(Eigen::Matrix3d resistance, int dim) {
  const double scale = std::max(resistance.trace(), 1.0);
  std::vector<Point> axes;
  for (int c = dim == 2 ? 2 : 0; c < 3; ++c)
    if (resistance(c, c) <= negligible_resistance * scale) {
      axes.push_back(unit_vector(c));
      resistance(c, c) = scale;
    }
  const Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> solver(resistance);
  for (int k = 0; k < 3 && dim == 3; ++k)
    if (const auto axis = solver.eigenvectors().col(k);
        solver.eigenvalues()[k] <= negligible_resistance * scale)
      axes.push_back({axis[0], axis[1], axis[2]});
  return axes;
}

} // namespace

std::string describe(const ThinCells &thin, int dim) {
  return std::to_string(thin.count) + " cells, the first at " + describe(thin.first, dim) +
         ", are in parts one cell thick, which have no bending stiffness; what hangs on them alone may have "
         "an undetermined displacement";
}

std::string describe(const FloatingIslands &islands) {
  return "floating islands of material, which no support holds, are left out: " +
         std::to_string(islands.count) + " with " + std::to_string(islands.cells) + " cells in all";
}

void Supports::Hold::merge(const Hold &other) {
  if (other.sides == 0)
    return;
  if (sides == 0)
    point = other.point;
  sides = static_cast<double>((side_set(sides) | side_set(other.sides)).to_ulong());
  add_scaled(spread, 1, other.spread);
  add_direction(spread, other.point - point);
}

bool Supports::Contact::is_gripped() const {
  return std::any_of(holds.begin(), holds.end(), [](const Hold &h) { return side_set(h.sides).count() > 1; });
}

/// A rotation ω changes component i by (e_i × ω) · d between two points that are d apart. With a translation
/// it is free if that vanishes among all points at which the component is held.
std::vector<RigidMotion> Supports::Contact::free_motions(const Problem &problem) const {
  if (problem.axisymmetric)
    return holds[1].sides == 0 ? slanted.free_among(rigid_motions(problem)) : std::vector<RigidMotion>();
  const int dim = problem.dim;
  std::vector<RigidMotion> motions;
  Eigen::Matrix3d resistance = Eigen::Matrix3d::Zero();
  for (int i = 0; i < dim; ++i) {
    if (holds[i].sides == 0)
      motions.push_back({unit_vector(i), {}});
    for (int a = 0; a < 3; ++a)
      for (int b = 0; b < 3; ++b)
        resistance(a, b) += dot(cross(unit_vector(i), unit_vector(a)),
                                holds[i].spread * cross(unit_vector(i), unit_vector(b)));
  }
  for (const Point &axis : free_axes(resistance, dim)) {
    RigidMotion &motion = motions.emplace_back(RigidMotion{{}, axis});
    for (int i = 0; i < dim; ++i)
      motion.translation[i] = holds[i].sides == 0 ? 0 : -cross(axis, holds[i].point)[i];
  }
  return slanted.free_among(motions);
}

void Supports::add_point(double fragment, const SurfacePoint &point) {
  Restraint restraint(box_centre(problem_));
  restraint.add(problem_.boundary_conditions.at(point.condition), point, problem_.dim);
  contacts_.at(fragment).slanted.merge(restraint);
}

void Supports::add_face(double fragment, const SupportFace &face) {
  const BoundaryCondition &condition = problem_.boundary_conditions.at(face.condition);
  const Point &n = face.normal;
  const auto by_size = [](double a, double b) { return std::abs(a) < std::abs(b); };
  const auto direction = std::max_element(n.begin(), n.end(), by_size) - n.begin();
  Hold hold{static_cast<double>(1U << (2 * direction + (n[direction] > 0 ? 1 : 0))), face.centre, {}};
  for (const Point &tangent : face.tangents)
    add_direction(hold.spread, tangent);

  Contact &contact = contacts_.try_emplace(fragment, Contact{{}, 0, face.centre}).first->second;
  for (int i = 0; i < problem_.dim; ++i)
    if (condition.displacement[i])
      contact.holds[i].merge(hold);
  if (applies_force(condition, n, problem_.dim))
    contact.loaded = 1;
}

void Supports::gather(const Communicator &comm) {
  static_assert(std::is_trivially_copyable_v<Contact> && sizeof(Contact) % sizeof(double) == 0);
  constexpr std::size_t length = 1 + sizeof(Contact) / sizeof(double);
  std::vector<double> records;
  for (const auto &[label, contact] : contacts_) {
    records.resize(records.size() + length, label);
    std::memcpy(&records[records.size() - length + 1], &contact, sizeof contact);
  }
  records = comm.concatenate(records);

  contacts_.clear();
  for (std::size_t r = 0; r < records.size(); r += length) {
    Contact part;
    std::memcpy(static_cast<void *>(&part), &records[r + 1], sizeof part);
    Contact &contact = contacts_.try_emplace(records[r], Contact{{}, 0, part.place}).first->second;
    for (int i = 0; i < 3; ++i)
      contact.holds[i].merge(part.holds[i]);
    contact.slanted.merge(part.slanted);
    contact.loaded = std::max(contact.loaded, part.loaded);
  }
  keeps_all_ =
      std::all_of(contacts_.begin(), contacts_.end(), [&](const auto &entry) { return floats(entry.first); });
}

/// Returns the motions that are left free.
std::vector<RigidMotion> Supports::free_largest_fragment(const Communicator &comm, const Shares &shares) {
  std::vector<double> records;
  for (const auto &[label, share] : shares)
    records.insert(records.end(), {label, share.cells});
  records = comm.concatenate(records);
  std::map<double, double> cells;
  for (std::size_t r = 0; r < records.size(); r += 2)
    cells[records[r]] += records[r + 1];
  const auto by_count = [](const auto &a, const auto &b) { return a.second < b.second; };
  const double largest = std::max_element(cells.begin(), cells.end(), by_count)->first;

  std::vector<RigidMotion> motions =
      (contacts_.count(largest) > 0 ? contacts_.at(largest) : Contact{}).free_motions(problem_);
  if (motions.empty())
    return {};
  free_fragment_ = largest;
  keeps_all_ = false;
  for (const auto &[label, contact] : contacts_)
    if (label != largest && (contact.loaded != 0 || !floats(label)))
      throw InputError(problem_.free_body_origin, "a free body must be one piece, but the material at " +
                                                      describe(contact.place, problem_.dim) +
                                                      " is loaded or held, and is not joined to the rest");
  return motions;
}

SupportState Supports::settle(const Communicator &comm, const Shares &shares) {
  gather(comm);
  SupportState support_state;
  if (problem_.free_body)
    support_state.free_motions = free_largest_fragment(comm, shares);
  if (!problem_.allows_loose_fragments && !free_fragment_)
    require_support(comm, shares);
  support_state.has_loose_fragments = keeps_loose_fragments();

  double islands = 0;
  double cells = 0;
  for (const auto &[label, share] : shares)
    if (floats(label)) {
      islands += share.leads ? 1 : 0;
      cells += share.cells;
    }
  support_state.islands = {static_cast<std::int64_t>(comm.sum(islands)),
                           static_cast<std::int64_t>(comm.sum(cells))};
  return support_state;
}

void Supports::require_support(const Communicator &comm, const Shares &shares) const {
  const int dim = problem_.dim;
  Origin origin{problem_.file, 0, "Boundary conditions"};
  if (!problem_.boundary_conditions.empty())
    origin = {problem_.boundary_conditions[0].origin.file, problem_.boundary_conditions[0].origin.line,
              origin.entry};
  const auto refuse = [&](const std::string &what, const Contact &contact) {
    throw InputError(origin,
                     what + " is free to move: nothing stops " + describe(contact.free_motions(problem_)) +
                         ". Prescribe a Displacement that holds it." +
                         (problem_.free_body ? "" : " If its loads balance, set Loads/Free body = true."));
  };
  if (contacts_.empty())
    refuse("the body", {});

  std::vector<double> cells;
  cells.reserve(contacts_.size());
  for (const auto &entry : contacts_)
    cells.push_back(shares.count(entry.first) > 0 ? shares.at(entry.first).cells : 0);
  comm.sum(cells);

  const auto largest =
      std::next(contacts_.begin(), std::max_element(cells.begin(), cells.end()) - cells.begin());
  for (const auto &[label, contact] : contacts_)
    if (!contact.free_motions(problem_).empty() && (label == largest->first || contact.loaded != 0 ||
                                                    (contact.is_gripped() && problem_.has_body_force())))
      refuse(contacts_.size() == 1 ? "the body" : "the piece of material at " + describe(contact.place, dim),
             contact);
}

bool Supports::keeps_loose_fragments() const {
  return keeps_all_ || std::any_of(contacts_.begin(), contacts_.end(), [&](const auto &entry) {
           return entry.first != free_fragment_ && !floats(entry.first) &&
                  !entry.second.free_motions(problem_).empty();
         });
}

bool Supports::floats(double fragment) const {
  if (keeps_all_ || fragment == free_fragment_)
    return false;
  const auto found = contacts_.find(fragment);
  return found == contacts_.end() ||
         (!found->second.is_gripped() && !found->second.free_motions(problem_).empty());
}

} // namespace isochor
