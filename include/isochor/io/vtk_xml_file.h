#pragma once

#include "isochor/base/error.h"
#include "isochor/io/sample_type.h"
#include "isochor/io/xml.h"

#include <optional>
#include <string_view>

namespace isochor {

/// This is how a VTU file frames its binary arrays.
struct VtuFraming {
  int header_bytes = 4;
  bool big_endian = false;
  bool compressed = false; ///< with zlib
};

/// Returns the bytes of the array at the start of `data`. Throws InputError with `origin`.
std::string unpack_vtu_array(std::string_view data, bool base64, const VtuFraming &framing,
                             const Origin &origin);

/// This class reads a file in one of VTK's XML formats, which all store their arrays alike. Faults are
/// InputErrors.
class VtkXmlFile {
public:
  /// `bytes` must outlive this object.
  VtkXmlFile(std::string path, std::string_view bytes);

  /// Returns the element VTKFile.
  const XmlElement &root() const { return child(document_, "VTKFile"); }

  /// Returns the first child of `parent` with this name, which must exist.
  const XmlElement &child(const XmlElement &parent, const std::string &name) const;

  /// Returns the type of the values of a DataArray, if they are numbers.
  std::optional<SampleType> sample_type(const XmlElement &array) const;

  /// Returns where the array `name` stands. The parser keeps no positions, so the line is that of the first
  /// one.
  Origin origin_of(const std::string &name) const;

  /// Returns the values of a DataArray, one after the other, and how they are stored.
  std::pair<std::string, SampleType> read(const XmlElement &array, const Origin &origin) const;

  [[noreturn]] void fail(const std::string &cause) const;

private:
  std::string unpack(const XmlElement &array, const Origin &origin) const;

  std::string path_;
  std::string_view xml_;
  std::string_view appended_;
  XmlElement document_;
  VtuFraming framing_;
};

} // namespace isochor
