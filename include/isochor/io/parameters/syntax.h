#pragma once

#include "isochor/io/parameters/document.h"
#include "isochor/io/parameters/sources.h"

namespace isochor::parameters {

/// The settings in `bytes`, the content of `file`, and in the files that it includes. It adds to
/// `warnings` and throws InputError.
Document parse_document(const std::string &file, std::string_view bytes, const Sources &sources,
                        std::vector<std::string> &warnings);

/// Applies "Section/Entry=value" from the command line, and returns the entry's path as declared.
std::string apply_override(std::string_view assignment, Document &document);

/// The path that `value` gives, which may be in quotes and use backslashes, starting from `directory`.
std::string resolve_path(std::string_view value, const std::string &directory);

} // namespace isochor::parameters
