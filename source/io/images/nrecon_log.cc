#include "isochor/io/images/nrecon_log.h"

#include "isochor/io/encoding.h"

#include <filesystem>
#include <sstream>

namespace isochor::images {

NreconLog::NreconLog(const std::string &path)
    : name_(printable(std::filesystem::path(path).filename().string())) {
  constexpr std::size_t longest = 1 << 20;
  std::istringstream lines(lower_case(decode_text(read_bytes(path, 0, longest), {path, 1, {}})));
  std::string section;
  for (std::string line; std::getline(lines, line);)
    if (const std::size_t equals = line.find('='); starts_with(trimmed(line), "["))
      section = trimmed(line);
    else if (section == "[reconstruction]" && equals != std::string::npos)
      entries_[std::string(trimmed(line.substr(0, equals)))] = trimmed(line.substr(equals + 1));
}

std::string NreconLog::text(const std::string &key) const {
  const auto entry = entries_.find(key);
  return entry == entries_.end() ? "" : entry->second;
}

bool NreconLog::has_format_of(const std::string &name) const {
  return std::filesystem::path(lower_case(name)).extension().string().substr(1, 3) ==
         text("result file type").substr(0, 3);
}

void NreconLog::give_widths(ImageHeader &header) const {
  const std::string size = replace_all(text("pixel size (um)"), ",", ".");
  const double width = to_number<double>(size).value_or(0);
  // Programs that resize the slices copy the log along.
  const auto columns = to_number<std::int64_t>(text("result image width (pixels)"));
  if (!(width > 0) || columns.value_or(header.extents[0]) != header.extents[0]) {
    header.suspect_width(0, name_ + " gives the pixel size " + excerpt(size) +
                                " in µm, but does not fit the slices");
    return;
  }
  header.widths = {width, width, width};
  header.facts.unit = "µm";
  header.facts.spacing_source = name_;
  header.facts.spacing_hint.clear();
  if (const int step = to_number<int>(text("section to section step")).value_or(1); step != 1)
    header.suspect_width(2, name_ + " gives a step of " + std::to_string(step) + " from section to section");
}

std::optional<NreconLog> find_nrecon_log(const std::string &folder, const std::vector<std::string> &names,
                                         const std::string &slice) {
  const std::string stem = lower_case(std::filesystem::path(slice).stem().string());
  for (const std::string &name : names) {
    const std::string plain = lower_case(name);
    const std::size_t length = plain.rfind('.');
    if (!ends_with(plain, ".log") || stem.compare(0, length, plain, 0, length) != 0 ||
        stem.find_first_not_of("_0123456789", length) != std::string::npos)
      continue;
    try {
      if (NreconLog log((std::filesystem::path(folder) / name).string()); log.has_format_of(slice))
        return log;
    } catch (const InputError &) {
      continue; // What is not text is the log of another program.
    }
  }
  return std::nullopt;
}

} // namespace isochor::images
