#include "isochor/io/parameters/sections.h"

#include "isochor/io/encoding.h"
#include "isochor/io/file_bytes.h"
#include "isochor/io/parameters/sources.h"
#include "isochor/io/parameters/text.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <set>
#include <sstream>

namespace isochor::parameters {
namespace {

/// Returns the words of a line, whatever separates them. A spreadsheet that separates by semicolons may write
/// decimal commas.
std::vector<std::string> line_words(const std::string &line) {
  return words_of(replace_all(line, ",", contains(line, ';') ? "." : " "), " ;\"");
}

/// Between semicolons or commas, a cell may hold blanks or be empty. Tabs have become blanks by now.
std::vector<std::string> cells_of(const std::string &line) {
  if (contains(line, ';'))
    return texts_of(split(replace_all(line, ",", "."), ';'), unquote);
  return contains(line, ',') ? texts_of(split(line, ','), unquote) : line_words(line);
}

bool is_number(const std::string &word) {
  return to_finite_number(word).has_value();
}

constexpr std::string_view radian_words = "rad rads radian radians";
constexpr std::string_view degree_words = "deg degs degree degrees";

/// Returns the words of `text` in lower case. Whatever is no letter or digit parts them.
std::vector<std::string> terms_of(std::string text) {
  for (const auto &[from, to] :
       {std::pair{"φ", "phi"}, {"ϕ", "phi"}, {"Φ", "phi"}, {"₁", "1"}, {"₂", "2"}, {"°", " deg "}})
    text = replace_all(text, from, to);
  text = lower_case(text);
  std::replace_if(
      text.begin(), text.end(), [](char c) { return c > 0 && (c < 'a' || c > 'z') && (c < '0' || c > '9'); },
      ' ');
  return words_of(text);
}

struct TableLine {
  Origin origin;
  std::string text;
  bool is_comment = false;
};

/// Unlike a TableLine, a TableRow does not repeat the path, since there may be millions.
struct TableRow {
  int line = 0;
  std::string text;
};

/// Returns the names of the columns that `heading` gives, without their units.
std::vector<std::string> names_of(const TableLine &heading) {
  std::vector<std::string> names;
  for (const std::string &cell : cells_of(heading.text)) {
    std::string name;
    for (const std::string &term : terms_of(cell.substr(0, cell.find_first_of("(["))))
      if (!is_listed(term, radian_words) && !is_listed(term, degree_words) && term != "in")
        name += term;
    if (!name.empty() || cell.empty()) // Between blanks, a unit stands apart from its name.
      names.push_back(name);
  }
  return names;
}

using Places = std::array<std::size_t, 3>;

/// Returns where `names` has all three of one of the `sets`.
std::optional<Places> find_names(const std::vector<std::string> &names,
                                 std::initializer_list<std::array<const char *, 3>> sets) {
  for (const auto &set : sets) {
    Places places{};
    for (std::size_t a = 0; a < 3; ++a)
      places[a] = std::find(names.begin(), names.end(), set[a]) - names.begin();
    if (*std::max_element(places.begin(), places.end()) < names.size())
      return places;
  }
  return std::nullopt;
}

std::optional<Places> find_bunge_angles(const std::vector<std::string> &names) {
  return find_names(names, {{"phi1", "phi", "phi2"},
                            {"euler1", "euler2", "euler3"},
                            {"eulerangles0", "eulerangles1", "eulerangles2"},
                            {"avgeulerangles0", "avgeulerangles1", "avgeulerangles2"},
                            {"avgeuler0", "avgeuler1", "avgeuler2"}});
}

bool names_grains(const std::string &name) {
  for (const std::string_view ending : {"", "s", "id", "ids", "no", "nr", "number", "index"})
    if (ends_with(name, ending) && is_listed(name.substr(0, name.size() - ending.size()),
                                             "id grain feature label value imagevalue voxelvalue"))
      return true;
  return false;
}

/// pandas and R write the number of each row before it, under no name or one of these.
bool names_rows(const std::string &name) {
  return name.empty() || starts_with(name, "unnamed") || is_listed(name, "index level0 x 1 row rownames");
}

class OrientationTable {
public:
  OrientationTable(const std::string &path, std::string_view bytes, std::vector<std::string> &warnings)
      : path_(path), warnings_(warnings) {
    std::istringstream lines(plain_symbols(decode_text(bytes, {path, 1, ""})));
    Origin origin{path, 0, ""};
    for (std::string line; std::getline(lines, line);) {
      ++origin.line;
      const std::size_t mark = line.find('#');
      const std::vector<std::string> words = line_words(line.substr(0, mark));
      const auto numbers = static_cast<std::size_t>(std::count_if(words.begin(), words.end(), is_number));
      // DREAM.3D begins its table of features with their number, and may append lists of their neighbours.
      if (origin.line == 1 && numbers == 1 && words.size() == 1)
        feature_count_ = to_finite_number(words[0]);
      else if (feature_count_ == static_cast<double>(rows_.size()) && numbers <= 1 && !words.empty())
        break;
      else if (words.empty() && rows_.empty() && mark != std::string::npos)
        preamble_.push_back({origin, line.substr(mark + 1), true});
      else if (rows_.empty() && numbers < std::min<std::size_t>(words.size(), 3))
        preamble_.push_back({origin, line.substr(0, mark), false});
      else if (!words.empty())
        rows_.push_back({origin.line, line.substr(0, mark)});
    }
  }

  std::map<double, Point> read() {
    std::map<double, Point> table;
    if (feature_count_ && feature_count_ != static_cast<double>(rows_.size()))
      throw InputError({path_, 1, ""}, "this line counts " + describe(*feature_count_) +
                                           " features, but the table has " + std::to_string(rows_.size()));
    if (rows_.empty())
      return table;
    find_columns();
    for (const TableRow &row : rows_) {
      const std::vector<std::string> words = entries_of(row);
      if (words.size() != 4 || !std::all_of(words.begin(), words.end(), is_number))
        throw InputError({path_, row.line, ""},
                         "expected an image value and three angles, but found " + quote(trimmed(row.text)));
      const Point angles{*to_finite_number(words[1]), *to_finite_number(words[2]),
                         *to_finite_number(words[3])};
      if (!table.emplace(*to_finite_number(words[0]), angles).second)
        throw InputError({path_, row.line, ""}, "the image value " + words[0] + " has a line already");
    }
    convert_radians(table);
    return table;
  }

private:
  void warn(const Origin &origin, const std::string &cause) { warnings_.push_back(describe(origin, cause)); }

  /// Returns the last line before the rows that has one of the words of `list`, or null.
  const TableLine *mention(std::string_view list) const {
    for (auto line = preamble_.rbegin(); line != preamble_.rend(); ++line)
      for (const std::string &term : terms_of(line->text))
        if (is_listed(term, list))
          return &*line;
    return nullptr;
  }

  void find_columns() {
    // A heading that is no comment goes first.
    for (const bool is_comment : {false, true})
      for (auto line = preamble_.rbegin(); line != preamble_.rend(); ++line)
        if (line->is_comment == is_comment && follow_heading(*line))
          return;
    const std::string taken = "the columns are taken as the image value and Bunge's phi1, Phi and phi2";
    for (const TableLine &line : preamble_)
      if (find_names(names_of(line), {{"r1", "r2", "r3"},
                                      {"rod1", "rod2", "rod3"},
                                      {"rodx", "rody", "rodz"},
                                      {"rodrigues1", "rodrigues2", "rodrigues3"},
                                      {"rodrigues0", "rodrigues1", "rodrigues2"},
                                      {"rodriguesx", "rodriguesy", "rodriguesz"},
                                      {"q1", "q2", "q3"},
                                      {"qx", "qy", "qz"}}))
        throw InputError(line.origin, "the heading names Rodrigues vectors or quaternions; convert them to "
                                      "Bunge's angles phi1, Phi and phi2");
    if (const TableLine *line = mention("rodrigues rodriguez rod rx gibbs rotvec quaternion quaternions "
                                        "kocks roe canova matthies zyz theta psi alpha yaw"))
      warn(line->origin, quote(trimmed(line->text)) +
                             " suggests Rodrigues vectors or angles of another convention, but " + taken);
    else if (!preamble_.empty() && !preamble_.back().is_comment)
      warn(preamble_.back().origin, "the heading does not name the angles, so " + taken);
  }

  /// Takes the columns from `heading`, if it names the angles.
  bool follow_heading(const TableLine &heading) {
    std::vector<std::string> names = names_of(heading);
    if (!find_bunge_angles(names)) // It may be a sentence, whose commas part no columns.
      names = names_of({heading.origin, join(line_words(replace_all(heading.text, ":", " ")), " ")});
    std::optional<Places> angles = find_bunge_angles(names);
    if (!angles)
      return false;
    // R gives the numbers of the rows no cell in the heading.
    const std::vector<std::string> cells = cells_of(rows_[0].text);
    if (cells.size() == names.size() + 1 && !cells.back().empty()) {
      names.insert(names.begin(), names.size() == 3 ? "value" : "");
      angles = find_bunge_angles(names);
    }
    if (names.size() < 4)
      return false;
    std::copy(angles->begin(), angles->end(), places_.begin() + 1);
    count_ = names.size();
    if ((cells.size() == count_ || !heading.is_comment) && choose_value_column(heading, names))
      return true;

    // A comment may be a sentence. It then tells only the order, and only if it lists the angles.
    const auto [first, last] = std::minmax({places_[1], places_[2], places_[3]});
    count_ = 4;
    for (std::size_t a = 1; a < 4; ++a)
      places_[a] = last == first + 2 ? places_[a] + 1 - first : a;
    if (!std::is_sorted(places_.begin(), places_.end()) || names_grains(names.back()))
      warn(heading.origin, "the angles are taken in the order of this comment, after the image value");
    return true;
  }

  /// Returns whether each row has a whole number of its own in `column`.
  bool has_labels(std::size_t column) const {
    std::set<double> seen;
    return std::all_of(rows_.begin(), rows_.end(), [&](const TableRow &row) {
      const std::vector<std::string> cells = cells_of(row.text);
      const std::optional<double> value =
          column < cells.size() ? to_finite_number(cells[column]) : std::nullopt;
      return value && *value == std::floor(*value) && seen.insert(*value).second;
    });
  }

  /// The image value is in the first column that has no angle, unless that only numbers the rows.
  bool choose_value_column(const TableLine &heading, const std::vector<std::string> &names) {
    std::vector<std::size_t> others;
    for (std::size_t c = 0; c < names.size(); ++c)
      if (std::find(places_.begin() + 1, places_.end(), c) == places_.end())
        others.push_back(c);
    const auto named =
        std::find_if(others.begin(), others.end(), [&](std::size_t c) { return names_grains(names[c]); });
    std::size_t column = others[0];
    const bool has_index = names_rows(names[column]);
    if (has_index && named != others.end())
      column = *named;
    else if (has_index && others.size() > 1 && others[1] < places_[1] && has_labels(others[1]))
      column = others[1];
    const bool is_named = names_grains(names[column]);
    if (heading.is_comment && column != 0 && !is_named && !has_labels(column))
      return false;
    if (!is_named && (has_index || named != others.end() || (heading.is_comment && column != 0)))
      warn(heading.origin,
           "column " + std::to_string(column + 1) + " is taken as the image value, though it may " +
               (has_index && column == others[0] ? "be only the index of the rows" : "hold something else") +
               "; put the image value first, and call it grain");
    places_[0] = column;
    return true;
  }

  /// Returns the words for the image value and the angles. A line that does not match the heading is taken as
  /// it stands, unless the heading has another order or the first line has an index.
  std::vector<std::string> entries_of(const TableRow &row) const {
    const std::vector<std::string> cells = cells_of(row.text);
    if (cells.size() != count_) {
      const bool has_index = places_[0] > 0 && cells_of(rows_[0].text).size() == count_;
      return !has_index && std::is_sorted(places_.begin(), places_.end()) ? line_words(row.text)
                                                                          : std::vector<std::string>();
    }
    return {cells[places_[0]], cells[places_[1]], cells[places_[2]], cells[places_[3]]};
  }

  void convert_radians(std::map<double, Point> &table) {
    constexpr double full_turn = 6.3; // 2π, with room for rounding
    double largest = 0;
    for (const auto &[value, angles] : table)
      largest = std::max({largest, std::abs(angles[0]), std::abs(angles[1]), std::abs(angles[2])});
    const TableLine *radians = mention(radian_words);
    const bool says_degrees = mention(degree_words) != nullptr;
    // DREAM.3D has radians, and does not say so.
    const bool is_from_dream3d = feature_count_ || mention("avgeuler avgeulerangles") != nullptr;
    if ((radians != nullptr || is_from_dream3d) && !says_degrees && largest < full_turn) {
      for (auto &[value, angles] : table)
        for (double &angle : angles)
          angle *= 180 / M_PI;
    } else if (radians != nullptr) {
      warn(radians->origin,
           std::string("this speaks of radians, but the angles are taken as degrees, since ") +
               (says_degrees ? "the file names those too" : "some exceed 2 pi"));
    } else if (!says_degrees && largest > 0 && largest < full_turn) {
      warn({path_, 0, ""}, "no angle exceeds 2 pi, so they may be radians, but are taken as degrees; name "
                           "the unit in the heading, as in phi1 (rad) or phi1 (deg)");
    }
  }

  std::string path_;
  std::vector<std::string> &warnings_;
  std::vector<TableLine> preamble_;
  std::vector<TableRow> rows_;
  std::optional<double> feature_count_;
  std::array<std::size_t, 4> places_{0, 1, 2, 3}; ///< the columns of the image value and the angles
  std::size_t count_ = 0;                         ///< the number of columns, if a heading gives them
};

} // namespace

std::map<double, Point> read_orientation_table(const std::string &path, std::string_view bytes,
                                               std::vector<std::string> &warnings) {
  if (bytes.size() > most_table_bytes)
    refuse(path, "a table may hold at most " + std::to_string(most_table_bytes >> 20U) +
                     " MiB; give the angles as Images, and use their names in Orientation");
  return OrientationTable(path, bytes, warnings).read();
}

} // namespace isochor::parameters
