#pragma once

#include <string>
#include <string_view>

namespace isochor {

/// ` name="value"`, with `value` escaped. Characters that XML cannot hold become U+FFFD.
std::string xml_attribute(std::string_view name, std::string_view value);

/// `text` as a quoted CSV field. An apostrophe is put before what a spreadsheet would take for a formula.
std::string csv_field(std::string_view text);

} // namespace isochor
