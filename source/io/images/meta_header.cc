#include "isochor/io/images/meta_header.h"

#include "isochor/io/encoding.h"
#include "isochor/io/images/image_header.h"

namespace isochor::images {

namespace {

constexpr std::uint64_t max_header_bytes = 1 << 20;

/// `text` with spaces for tabs and for the non-breaking spaces of UTF-8 and Latin-1. It keeps its length.
std::string plain_spaces(std::string text) {
  for (const std::string_view space : {"\t", "\xc2\xa0", "\xa0"})
    text = replace_all(text, space, std::string(space.size(), ' '));
  return text;
}

} // namespace

MetaHeader::MetaHeader(std::string path) : path_(std::move(path)) {
  const std::uint64_t length = file_length(path_);
  std::string bytes = read_bytes(path_, 0, std::min(length, max_header_bytes));
  // Only a wide header is decoded whole: any other may have the voxels after it.
  const bool wide = starts_wide(bytes);
  if (wide)
    bytes = decode_text(bytes, {path_, 0, {}});

  std::size_t start = starts_with(bytes, byte_order_mark) ? byte_order_mark.size() : 0;
  for (int number = 1; start < bytes.size() && !local_data_; ++number) {
    const std::size_t end = std::min(bytes.find_first_of("\r\n", start), bytes.size());
    add_line(bytes.substr(start, end - start), number);
    start = end + (bytes.compare(end, 2, "\r\n") == 0 ? 2 : 1);
  }
  size_ = start;
  if (local_data_ && wide)
    reject("ElementDataFile", "LOCAL data cannot follow a header in UTF-16");
  if (!local_data_ && length > max_header_bytes)
    refuse(path_, "the header is longer than 1 MiB");
}

void MetaHeader::add_line(const std::string &line, int number) {
  const std::string plain = plain_spaces(line);
  const std::string_view content = trimmed(plain);
  if (content.empty() || starts_with(content, "#") || starts_with(content, "//"))
    return;
  const std::size_t equals = line.find_first_of("=:");
  if (equals == std::string::npos)
    throw InputError({path_, number, {}}, "expected \"Key = value\", not " + excerpt(content));

  // The byte of a non-breaking space also occurs in accented letters, so a file name keeps its bytes.
  const std::string key = lower_case(trimmed(plain.substr(0, equals)));
  const bool is_file = key == "elementdatafile";
  std::string_view value = trimmed(std::string_view(is_file ? line : plain).substr(equals + 1));
  while (starts_with(value, "\xc2\xa0"))
    value = trimmed(value.substr(2));

  const auto [entry, is_new] = entries_.try_emplace(key, Entry{std::string(value), number, 0});
  if (!is_new)
    entry->second.repeated_at = number;
  if (!is_file)
    return;
  const std::string word = lower_case(value);
  local_data_ = word == "local";
  if (word == "list" || starts_with(word, "list "))
    reject("ElementDataFile", "a list of slices is not supported; join them into one file");
}

bool MetaHeader::has(const std::string &key) const {
  return entries_.count(lower_case(key)) > 0;
}

const std::string &MetaHeader::text(const std::string &key) const {
  if (!has(key))
    refuse(path_, "the header has no " + key);
  const Entry &entry = entries_.at(lower_case(key));
  if (entry.repeated_at > 0)
    reject(key, "it is set again in line " + std::to_string(entry.repeated_at));
  return entry.value;
}

bool MetaHeader::flag(const std::string &key, bool fallback) const {
  if (!has(key))
    return fallback;
  const std::string word = lower_case(text(key));
  if (!is_listed(word, "true 1 false 0"))
    reject(key, "expected True or False, not " + excerpt(text(key)));
  return word == "true" || word == "1";
}

template <typename Number>
std::vector<Number> MetaHeader::numbers(const std::string &key, std::size_t count) const {
  std::vector<Number> values;
  for (const std::string &word : words_of(text(key))) {
    const std::optional<Number> value = to_number<Number>(word);
    if (!value)
      reject(key,
             excerpt(word) + (std::is_integral_v<Number> ? " is not a whole number" : " is not a number") +
                 (contains(word, ',') ? "; write a decimal point, not a comma, and spaces between numbers"
                                      : ""));
    values.push_back(*value);
  }
  if (values.size() != count)
    reject(key, "expected " + (count == 1 ? "one number" : std::to_string(count) + " numbers") + ", not " +
                    excerpt(text(key)));
  return values;
}

template std::vector<std::int64_t> MetaHeader::numbers(const std::string &, std::size_t) const;
template std::vector<double> MetaHeader::numbers(const std::string &, std::size_t) const;

void MetaHeader::reject(const std::string &key, const std::string &cause) const {
  throw InputError({path_, entries_.at(lower_case(key)).line, key}, cause);
}

} // namespace isochor::images
