#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace isochor {

/// An element of an XML document.
struct XmlElement {
  std::string name; ///< without the prefix of its namespace
  std::map<std::string, std::string> attributes;
  std::string text;
  std::vector<XmlElement> children;

  /// The value of an attribute, or `fallback` if there is none.
  std::string attribute(const std::string &key, const std::string &fallback = "") const;

  /// The children called `child_name`, in their order.
  std::vector<const XmlElement *> all(std::string_view child_name) const;
};

/// A nameless element whose children are the top of the document `text`. Throws InputError, which names
/// `path`.
XmlElement parse_xml(const std::string &path, const std::string &text);

} // namespace isochor
