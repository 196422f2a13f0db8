#include "isochor/io/xml.h"

#include "isochor/io/file_bytes.h"

#include <boost/property_tree/xml_parser.hpp>

#include <sstream>

namespace isochor {
namespace {

/// The parser recurses, so its stack must be protected. VTK's own files nest eight deep.
constexpr int deepest_nesting = 100;

void check_nesting(const std::string &path, std::string_view text) {
  int depth = 0;
  for (std::size_t i = 0; i + 1 < text.size(); ++i) {
    const char next = text[i + 1];
    if (text[i] == '<' && next != '/' && next != '!' && next != '?')
      ++depth;
    else if ((text[i] == '<' && next == '/') || (text[i] == '/' && next == '>'))
      depth = std::max(depth - 1, 0);
    if (depth > deepest_nesting)
      refuse(path, "the XML is nested too deeply");
  }
}

/// Takes the texts out of `node`, since they may be whole arrays.
XmlElement to_element(const std::string &name, boost::property_tree::ptree &node) {
  XmlElement element{name.substr(name.find(':') + 1), {}, std::move(node.data()), {}};
  for (auto &[tag, child] : node)
    if (tag == "<xmlattr>")
      for (const auto &[key, value] : child)
        element.attributes.emplace(key, value.data());
    else
      element.children.push_back(to_element(tag, child));
  return element;
}

} // namespace

std::string XmlElement::attribute(const std::string &key, const std::string &fallback) const {
  const auto found = attributes.find(key);
  return found == attributes.end() ? fallback : found->second;
}

std::vector<const XmlElement *> XmlElement::all(std::string_view child_name) const {
  std::vector<const XmlElement *> found;
  for (const XmlElement &child : children)
    if (child.name == child_name)
      found.push_back(&child);
  return found;
}

XmlElement parse_xml(const std::string &path, const std::string &text) {
  check_nesting(path, text);
  std::istringstream stream(text);
  boost::property_tree::ptree document;
  try {
    read_xml(stream, document, boost::property_tree::xml_parser::no_comments);
  } catch (const boost::property_tree::xml_parser_error &error) {
    throw InputError({path, static_cast<int>(error.line()), {}},
                     "the XML is cut short or damaged: " + error.message());
  }
  return to_element("", document);
}

} // namespace isochor
