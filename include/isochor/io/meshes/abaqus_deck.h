#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace isochor::meshes {

/// A line of an Abaqus file that is neither blank nor a comment.
struct DeckLine {
  std::string_view text;
  const std::string *file = nullptr;
  int number = 0;

  /// The parts between commas, without outer blanks and quotes, and without empty ones at the end.
  std::vector<std::string_view> fields() const;

  std::int64_t integer(std::string_view field) const;

  /// A finite number. An empty field is zero.
  double real(std::string_view field) const;

  /// `cause` with the file and the line.
  std::string remark(const std::string &cause) const;

  [[noreturn]] void fail(const std::string &cause) const;
};

/// A keyword with its parameters and data lines.
struct DeckBlock {
  DeckLine line;
  std::string keyword;                           ///< in lower case, without the star and without blanks
  std::map<std::string, std::string> parameters; ///< with names in the same form
  std::vector<DeckLine> data;

  bool has(const std::string &name) const { return parameters.count(name) > 0; }

  /// Whether it gives the elements of a set their material or their cross-section.
  bool is_section() const { return has("elset") && keyword.find("section") != std::string::npos; }

  /// Throws InputError if the parameter is missing or empty.
  const std::string &value(const std::string &name) const;
};

/// The blocks of an Abaqus file, with those of the files that it includes.
class Deck {
public:
  /// `bytes` must outlive the deck.
  Deck(const std::string &path, std::string_view bytes) { add_file(path, bytes); }
  Deck(const Deck &) = delete;
  Deck &operator=(const Deck &) = delete;

  const std::vector<DeckBlock> &blocks() const { return blocks_; }

private:
  void add_file(const std::string &path, std::string_view bytes);
  void include(const DeckLine &line, const std::string &name);

  std::deque<std::string> texts_; ///< what the lines point to
  std::vector<std::string> open_files_;
  std::vector<DeckBlock> blocks_;
};

} // namespace isochor::meshes
