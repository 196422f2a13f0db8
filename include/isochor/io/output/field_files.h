#pragma once

#include "isochor/base/communicator.h"
#include "isochor/postprocess/field_piece.h"

#include <filesystem>
#include <string>
#include <vector>

namespace isochor {

/// The files that write_fields() may write on `ranks` ranks: `stem`.vtu on one, and otherwise the piece of
/// each rank followed by `stem`.pvtu.
std::vector<std::string> field_file_names(const std::string &stem, int ranks);

/// Writes the pieces of all ranks into `directory` and returns the names of the files, the one to open last.
/// Ranks without material write nothing. Collective; a failure reaches every rank.
std::vector<std::string> write_fields(const std::filesystem::path &directory, const std::string &stem,
                                      const FieldPiece &piece, const Communicator &comm);

} // namespace isochor
