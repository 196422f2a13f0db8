#pragma once

#include <string>
#include <vector>

// The names of the files in a folder of slices are all that tells their order.
namespace isochor::images {

/// The names of the regular files in `folder` that are not hidden, in natural order, where 9 comes before 10.
/// Throws InputError.
std::vector<std::string> list_files(const std::string &folder);

/// How many files in the folder of `path`, itself included, have names that differ from it only in numbers.
std::size_t count_similar_files(const std::string &path);

/// Those of `names`, which are in natural order, that are the slices of one volume. The names must leave no
/// doubt, and the others are noted in `warnings`. Throws InputError.
std::vector<std::string> choose_slices(const std::string &folder, const std::vector<std::string> &names,
                                       std::vector<std::string> &warnings);

} // namespace isochor::images
