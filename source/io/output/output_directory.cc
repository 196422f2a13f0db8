#include "isochor/io/output/output_directory.h"

#include "isochor/base/deferred_signals.h"

#include <unistd.h>

#include <algorithm>
#include <cassert>
#include <cerrno>
#include <fstream>
#include <stdexcept>
#include <system_error>
#include <utility>

namespace isochor {

namespace fs = std::filesystem;

namespace {

constexpr const char *state_folder = ".isochor";

/// Whether anything has this name, a dangling link included.
bool is_taken(const fs::path &path) {
  return fs::exists(fs::symlink_status(path));
}

bool stays_inside(const fs::path &name) {
  return !name.empty() && name.is_relative() && std::find(name.begin(), name.end(), "..") == name.end();
}

void sync_directory(const fs::path &path) {
  OutputFile(path, "r").close();
}

void erase(std::vector<std::string> &names, const std::string &name) {
  names.erase(std::remove(names.begin(), names.end(), name), names.end());
}

} // namespace

OutputDirectory::OutputDirectory(const fs::path &path, fs::path input_file)
    : path_(path), input_file_(std::move(input_file)), state_(path / state_folder), list_(state_ / "files"),
      journal_(state_ / "next"), created_(fs::create_directories(path)) {
  if (::access(path_.c_str(), W_OK | X_OK) != 0)
    throw std::system_error(errno, std::generic_category());
  fs::create_directory(state_);
  if (!lock_.emplace(state_ / "lock", "a").try_lock())
    throw std::runtime_error("another run is writing there; choose another directory with --output");
  for (const std::string &name : read_list(list_))
    if (is_taken(path_ / name))
      owned_.insert(name);
  if (fs::exists(journal_)) {
    const Names next = read_list(journal_);
    retire_earlier_results(next);
    move_into_place(next);
  }
  fs::remove_all(staging(path_));
  fs::create_directory(staging(path_));
}

OutputDirectory::~OutputDirectory() {
  // Failures are ignored, since what is left is hidden and the next run removes it.
  std::error_code error;
  if (fs::exists(journal_, error) || error)
    return;
  fs::remove_all(owned_.empty() ? state_ : staging(path_), error);
  if (created_)
    ::rmdir(path_.c_str()); // This succeeds only if it is empty.
}

fs::path OutputDirectory::staging(const fs::path &path) {
  return path / state_folder / "staging";
}

void OutputDirectory::require_available(const std::string &name) const {
  assert(stays_inside(name));
  if (!is_available(name))
    throw std::runtime_error((path_ / name).string() +
                             " is in the way, and is not an earlier result of isochor; move it, or choose "
                             "another directory with --output");
}

std::string OutputDirectory::available_name(const std::string &stem, const std::string &extension) const {
  std::string name = stem + extension;
  for (int number = 1; !is_available(name); ++number)
    name = stem + "." + std::to_string(number).append(extension);
  return name;
}

void OutputDirectory::publish(const Names &names) {
  Names next = current_;
  for (const std::string &name : names) {
    require_available(name);
    erase(next, name);
    next.push_back(name);
  }
  // Once the journal exists, only renames are left, which this run or the next completes.
  write_list(journal_, next);
  const DeferredSignals whole_step;
  if (!published_)
    retire_earlier_results(next);
  move_into_place(next);
  current_ = next;
  published_ = true;
}

void OutputDirectory::claim(const std::string &name) {
  require_available(name);
  Names names = read_list(list_);
  erase(names, name);
  names.push_back(name);
  write_list(list_, names);
  owned_.insert(name);
  current_.push_back(name);
}

void OutputDirectory::release(const std::string &name) {
  fs::remove(path_ / name);
  owned_.erase(name);
  erase(current_, name);
  Names names = read_list(list_);
  erase(names, name);
  write_list(list_, names);
}

bool OutputDirectory::is_available(const std::string &name) const {
  const fs::path file = path_ / name;
  if (is_taken(file.parent_path()) && !fs::is_directory(file.parent_path()))
    return false;
  return !is_taken(file) || (owned_.count(name) > 0 && fs::is_regular_file(fs::symlink_status(file)));
}

OutputDirectory::Names OutputDirectory::read_list(const fs::path &list) const {
  Names names;
  std::ifstream stream(list);
  std::error_code missing;
  for (std::string name; std::getline(stream, name);)
    if (stays_inside(name) && !fs::equivalent(path_ / name, input_file_, missing))
      names.push_back(name);
  return names;
}

void OutputDirectory::write_list(const fs::path &list, const Names &names) const {
  std::string text;
  for (const std::string &name : names)
    text.append(name).push_back('\n');
  const fs::path temporary = staging(path_) / ".list";
  write_file(temporary, text);
  sync_directory(staging(path_));
  fs::rename(temporary, list);
  sync_directory(state_);
}

void OutputDirectory::retire_earlier_results(const Names &next) {
  const std::set<std::string> kept(next.begin(), next.end());
  const Names earlier = read_list(list_);
  // Deleting a large file is slow. Renaming keeps the moment without any result short.
  const fs::path retired = staging(path_) / ".retired";
  fs::create_directories(retired);
  for (std::size_t i = earlier.size(); i-- > 0;) {
    const fs::path file = path_ / earlier[i];
    const bool superseded = kept.count(earlier[i]) == 0 || fs::exists(staging(path_) / earlier[i]);
    if (!superseded || !is_taken(file) || !is_available(earlier[i]))
      continue;
    fs::rename(file, retired / std::to_string(i));
    if (fs::path(earlier[i]).has_parent_path())
      ::rmdir(file.parent_path().c_str()); // This succeeds only once it is empty.
  }
}

void OutputDirectory::move_into_place(const Names &next) {
  std::set<fs::path> folders{path_};
  for (const std::string &name : next) {
    if (!fs::exists(staging(path_) / name))
      continue;
    require_available(name);
    const fs::path folder = (path_ / name).parent_path();
    if (folders.insert(folder).second)
      fs::create_directories(folder);
    fs::rename(staging(path_) / name, path_ / name);
  }
  for (const fs::path &folder : folders)
    sync_directory(folder);
  fs::rename(journal_, list_);
  owned_ = {next.begin(), next.end()};
  fs::remove_all(staging(path_) / ".retired");
}

} // namespace isochor
