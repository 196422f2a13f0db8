#include "isochor/io/parameters/sections.h"

#include "isochor/io/parameters/text.h"
#include "isochor/problem/anisotropy.h"

#include <map>

namespace isochor::parameters {
namespace {

constexpr Entry stiffness{
    "Stiffness",
    "",
    {Form::text},
    "Voigt's matrix in the material's axes, with engineering shear, in the order 11, 22, 33, 23, 13, 12. "
    "Semicolons separate its rows. In two dimensions it may also be the 3 x 3 matrix within the plane."};
constexpr Entry cubic{"Cubic constants", "", {Form::numbers}, "C11, C12, C44."};
constexpr Entry transverse{"Transversely isotropic constants",
                           "",
                           {Form::numbers},
                           "E1, E3, nu12, nu31, G13, where 3 is the axis of symmetry, and nu31 is the "
                           "contraction across it under a stress along it."};
constexpr Entry orthotropic{"Orthotropic constants",
                            "",
                            {Form::numbers},
                            "E1, E2, E3, nu23, nu13, nu12, G23, G13, G12, where nu_ij is the contraction "
                            "along j under a stress along i."};
constexpr Entry orientation{"Orientation",
                            "",
                            {Form::text},
                            "Bunge's three angles in degrees, as expressions: the material's axes are the "
                            "columns of Rz Rx Rz. A single angle turns them about z."};
constexpr Entry orientation_table{"Orientation table",
                                  "",
                                  {Form::path},
                                  "A text file with an image value and Bunge's three angles on each line, as "
                                  "for the grains of a polycrystal."};

constexpr std::array<const Entry *, 4> law_entries{&stiffness, &cubic, &transverse, &orthotropic};

std::vector<double> read_numbers(const Values &values, const Entry &entry, std::size_t count) {
  std::vector<double> numbers = values.numbers(entry);
  if (numbers.size() != count)
    values.fail(entry, "expected " + std::to_string(count) + " numbers, but found " +
                           std::to_string(numbers.size()) + "; they are " + std::string(entry.help));
  return numbers;
}

std::vector<std::vector<double>> read_matrix(const Values &values, int dim) {
  std::vector<std::string> lines = split(values.text(stiffness), ';');
  if (lines.size() > 1 && lines.back().empty())
    lines.pop_back();
  if (lines.size() != 6 && (dim != 2 || lines.size() != 3))
    values.fail(stiffness, std::string("expected ") + (dim == 2 ? "3 or 6" : "6") +
                               " rows, separated by semicolons, but found " + std::to_string(lines.size()));
  std::vector<std::vector<double>> rows;
  for (const std::string &line : lines) {
    const std::vector<std::string> parts = split(line, ',');
    if (parts.size() != lines.size())
      values.fail(stiffness, "row " + std::to_string(rows.size() + 1) + " has " +
                                 std::to_string(parts.size()) + " entries, but needs " +
                                 std::to_string(lines.size()) + ", separated by commas");
    std::vector<double> &row = rows.emplace_back();
    for (const std::string &part : parts)
      row.push_back(values.constant(stiffness, part,
                                    "the entries must not depend on the position; only the Orientation may"));
  }
  return rows;
}

std::function<Point(const Site &)> read_table(const Values &values, Draft &draft) {
  if (!draft.result.problem.image)
    values.fail(orientation_table, "this needs an Image/File, whose values it looks up");
  const std::string path = values.path(orientation_table);
  const auto table = std::make_shared<const std::map<double, Point>>(read_orientation_table(
      path, draft.sources.read_file(path, values.origin(orientation_table)), draft.warnings));
  constexpr double bytes_per_line = 80; // a node of the map
  draft.result.problem.table_bytes += bytes_per_line * static_cast<double>(table->size());
  return [table, path, origin = values.origin(orientation_table)](const Site &site) {
    const auto found = table->find(site.value.value);
    if (found == table->end())
      throw InputError(origin, path + " has no line for the image value " + describe(site.value.value, 9));
    return found->second;
  };
}

} // namespace

const std::vector<const Entry *> &anisotropy_entries() {
  static const std::vector<const Entry *> entries{&stiffness,   &cubic,       &transverse,
                                                  &orthotropic, &orientation, &orientation_table};
  return entries;
}

const Entry *first_anisotropic_entry(const Values &values) {
  const auto found = std::find_if(law_entries.begin(), law_entries.end(),
                                  [&](const Entry *entry) { return values.given(*entry); });
  return found != law_entries.end() ? *found : nullptr;
}

std::shared_ptr<const Anisotropy> read_anisotropy(const Values &values, int dim) {
  const Entry *entry = first_anisotropic_entry(values);
  for (const Entry *other : law_entries)
    if (other != entry && values.given(*other))
      values.fail(*other, "the material has " + std::string(entry->name) + " already; give one of the two");
  const Origin origin = values.origin(*entry);
  if (entry == &stiffness)
    return std::make_shared<Anisotropy>(read_matrix(values, dim), origin);
  if (entry == &cubic) {
    const std::vector<double> c = read_numbers(values, cubic, 3);
    std::vector<std::vector<double>> rows(6, std::vector<double>(6));
    for (int i = 0; i < 3; ++i) {
      std::fill_n(rows[i].begin(), 3, c[1]);
      rows[i][i] = c[0];
      rows[3 + i][3 + i] = c[2];
    }
    return std::make_shared<Anisotropy>(rows, origin);
  }
  if (entry == &transverse) {
    const std::vector<double> c = read_numbers(values, transverse, 5);
    const double nu_13 = c[3] * c[0] / c[1];
    return std::make_shared<Anisotropy>(
        OrthotropicConstants{{c[0], c[0], c[1]}, {nu_13, nu_13, c[2]}, {c[4], c[4], c[0] / (2 + 2 * c[2])}},
        origin);
  }
  const std::vector<double> c = read_numbers(values, orthotropic, 9);
  return std::make_shared<Anisotropy>(
      OrthotropicConstants{{c[0], c[1], c[2]}, {c[3], c[4], c[5]}, {c[6], c[7], c[8]}}, origin);
}

std::function<Point(const Site &)> read_orientation(const Values &values, Draft &draft, bool in_plane) {
  if (values.given(orientation) && values.given(orientation_table))
    values.fail(orientation_table, "the material has an Orientation already; give one of the two");
  const Entry &entry = values.given(orientation) ? orientation : orientation_table;
  if (!values.given(entry))
    return {};

  std::function<Point(const Site &)> angles;
  if (&entry == &orientation) {
    const std::vector<std::string> parts = split_list(values.text(orientation));
    if (parts.size() != 1 && parts.size() != 3)
      values.fail(orientation,
                  "expected three angles, or one about z, but found " + std::to_string(parts.size()));
    std::array<VoxelField, 3> fields;
    for (std::size_t k = 0; k < parts.size(); ++k)
      fields[k] = material_field(values, orientation, parts[k], draft);
    angles = [fields](const Site &x) {
      return Point{fields[0](x, x.value), fields[1](x, x.value), fields[2](x, x.value)};
    };
  } else {
    angles = read_table(values, draft);
  }
  if (!in_plane)
    return angles;
  return [angles, origin = values.origin(entry)](const Site &site) {
    const Point result = angles(site);
    if (std::fmod(result[1], 180) != 0)
      throw InputError(origin,
                       "a Stiffness of 3 x 3 can only turn within its plane, so the second angle must be 0");
    return result;
  };
}

VoxelField material_field(const Values &values, const Entry &entry, std::string_view part, Draft &draft) {
  const Problem &problem = draft.result.problem;
  if (!problem.image)
    return values.field(entry, part);
  const std::vector<std::string> names = texts_of(problem.further_images, &FurtherImage::name);
  VoxelField field =
      parse_voxel_expression(part, draft.scope.dim, draft.scope.constants, values.origin(entry), names);
  for (const auto &[image, name] : field.images())
    draft.used_images.insert(name);
  return field;
}

} // namespace isochor::parameters
