#pragma once

#include "isochor/io/parameters/document.h"
#include "isochor/problem/element_locator.h"
#include "isochor/problem/expression.h"
#include "isochor/problem/problem.h"

namespace isochor::parameters {

/// What the values of one run depend on.
struct Scope {
  Constants constants;
  int dim = 2;
  std::map<std::string, const MeshArray *> arrays{}; ///< those of Mesh/Arrays, by their names in expressions
  std::shared_ptr<const ElementLocator> locator{};   ///< of their mesh, which it keeps alive
};

/// Returns the field of an expression that may use the arrays of `scope`.
ScalarField parse_with_arrays(std::string_view text, const Scope &scope, const Origin &origin);

using TensorTexts = std::array<std::array<std::string, 3>, 3>;

/// Reads the settings of a block as typed values, and checks them against their declarations. Every fault is
/// an InputError that names the file, line and entry.
class Values {
public:
  /// The defaults that come into use, and paths in absolute form, are noted in `resolved`.
  Values(const Block &block, Block &resolved, const Scope &scope)
      : block_(block), resolved_(resolved), scope_(scope) {}

  const Block &block() const { return block_; }

  /// Whether the user gave a value.
  bool given(const Entry &entry) const;

  /// Where the entry was set, or else where its section was opened.
  Origin origin(const Entry &entry) const;

  [[noreturn]] void fail(const Entry &entry, const std::string &cause) const;

  /// Notes a default that depends on other entries.
  void note(const Entry &entry, const std::string &value) const;

  /// The value or its default, with plain symbols. It fails if there is neither.
  std::string text(const Entry &entry) const;

  /// What the value means. `meanings` must have each of the entry's words.
  template <typename Meaning>
  Meaning choice(const Entry &entry, const std::map<std::string, Meaning> &meanings) const {
    return meanings.at(declared_word(entry, text(entry)));
  }

  /// The listed words, spelled as the entry declares them.
  std::vector<std::string> choices(const Entry &entry) const;

  bool boolean(const Entry &entry) const;
  int integer(const Entry &entry) const;
  double number(const Entry &entry) const;

  /// One count per direction; the last is 1 in two dimensions.
  Index counts(const Entry &entry) const;

  Point point(const Entry &entry) const;
  std::vector<Point> points(const Entry &entry) const;
  std::vector<double> numbers(const Entry &entry) const;
  std::vector<ValueRange> ranges(const Entry &entry) const;
  MeshParts mesh_parts(const Entry &entry) const;
  ScalarField field(const Entry &entry) const;

  /// The field that `part` of the entry's value gives.
  ScalarField field(const Entry &entry, std::string_view part) const;

  /// The number that `part` gives. It fails with `cause` if that depends on the position.
  double constant(const Entry &entry, std::string_view part, const std::string &cause) const;

  /// One text per component, from one for each or one for all.
  std::vector<std::string> components(const Entry &entry) const;

  /// One text per component of a tensor in `dim` dimensions, from all of them by rows, those of Voigt's
  /// order, or one for all.
  TensorTexts tensor_components(const Entry &entry, int dim) const;

  VectorField vector_field(const Entry &entry) const;

  /// The path as seen from the working directory. The entry must be given.
  std::string path(const Entry &entry) const;

private:
  std::string declared_word(const Entry &entry, std::string_view word) const;
  double evaluate(const Entry &entry, std::string_view part) const;
  int to_integer(const Entry &entry, std::string_view part) const;
  Point to_point(const Entry &entry, std::string_view part) const;
  ValueRange to_range(const Entry &entry, const std::string &part) const;
  std::vector<std::string> per_direction(const Entry &entry, std::string_view text, char separator) const;
  void refuse_decimal_commas(const Entry &entry, std::string_view list) const;

  const Block &block_;
  Block &resolved_;
  const Scope &scope_;
};

} // namespace isochor::parameters
