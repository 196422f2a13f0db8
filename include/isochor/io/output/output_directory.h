#pragma once

#include "isochor/io/output/output_file.h"

#include <filesystem>
#include <optional>
#include <set>
#include <string>
#include <vector>

namespace isochor {

/// A directory whose results change in transactions. It is used by one process.
///
/// Files are written to staging(), and publish() renames them into place together. The hidden folder
/// `.isochor` lists the files that we wrote, and no other is ever replaced or deleted. Names are relative to
/// the directory. Failures throw std::runtime_error.
class OutputDirectory {
public:
  /// Creates and locks the directory, and completes a publication that was cut short. If `input_file` is
  /// among the earlier results, it is the user's from now on.
  OutputDirectory(const std::filesystem::path &path, std::filesystem::path input_file);

  /// Drops what was not published, and the directory itself if it is new and holds nothing.
  ~OutputDirectory();
  OutputDirectory(const OutputDirectory &) = delete;
  OutputDirectory &operator=(const OutputDirectory &) = delete;

  /// Where files wait to be published in the directory `path`.
  static std::filesystem::path staging(const std::filesystem::path &path);

  /// Throws if publishing `name` would replace a file that is not ours.
  void require_available(const std::string &name) const;

  /// `stem` + `extension`, with a number between them if a file that is not ours has that name.
  std::string available_name(const std::string &stem, const std::string &extension) const;

  /// Moves the staged files `names` into place in this order, so a file comes after those that it refers to.
  /// The first call takes the earlier results away before, in the reverse of their order.
  void publish(const std::vector<std::string> &names);

  /// Makes the available `name` ours, to be written in place. It stays until it is released.
  void claim(const std::string &name);

  /// Deletes the claimed file `name`.
  void release(const std::string &name);

private:
  using Names = std::vector<std::string>;

  bool is_available(const std::string &name) const;
  Names read_list(const std::filesystem::path &list) const;
  void write_list(const std::filesystem::path &list, const Names &names) const;
  void retire_earlier_results(const Names &next);
  void move_into_place(const Names &next);

  std::filesystem::path path_;
  std::filesystem::path input_file_;
  std::filesystem::path state_;
  std::filesystem::path list_;    ///< our files
  std::filesystem::path journal_; ///< our files after the publication that is under way
  bool created_ = false;
  std::optional<OutputFile> lock_;
  std::set<std::string> owned_;
  Names current_; ///< published or claimed through this object
  bool published_ = false;
};

} // namespace isochor
