#pragma once

#include "isochor/io/parameters/document.h"

namespace isochor::parameters {

/// `document` as a parameter file with every entry, but without its studies.
std::string print_document(const Document &document);

} // namespace isochor::parameters
