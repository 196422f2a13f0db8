#pragma once

#include "isochor/io/input.h"
#include "isochor/io/parameters/document.h"

#include <set>

namespace isochor::parameters {

/// The runs that the section Study asks for: all combinations of its values, the last varying fastest.
class Study {
public:
  /// Entries whose paths are in `pinned` keep their values. Throws InputError.
  Study(const Document &document, const std::set<std::string> &pinned);

  /// The number of runs; 1 without a study.
  std::size_t size() const { return size_; }

  /// Gives `document` the values of `run`, and returns them with the paths of their entries.
  VariedEntries apply(std::size_t run, Document &document) const;

private:
  struct Axis {
    EntryPath target;
    Setting source; ///< the entry Values
    std::vector<std::string> values;
  };

  std::vector<Axis> axes_;
  std::size_t size_ = 1;
};

} // namespace isochor::parameters
