#include "isochor/io/images/tiff_stack.h"

#include <cassert>

namespace isochor::images {

std::int64_t TiffStack::plane(std::int64_t layer, std::int64_t channel, std::int64_t time) const {
  assert(order.size() == 3);
  std::int64_t number = 0;
  for (auto axis = order.rbegin(); axis != order.rend(); ++axis)
    number = *axis == Axis::z         ? number * header.extents[2] + layer
             : *axis == Axis::channel ? number * header.channels + channel
                                      : number * header.time_points + time;
  return number;
}

void TiffStack::find_layers(const std::string &path, const ImageOptions &options) {
  const bool by_time = header.time_points > 1;
  std::int64_t &count = by_time ? header.time_points : header.channels;
  if (header.extents[2] != 1 || count <= 1 ||
      (by_time ? options.time_point.has_value() : options.channel || has_true_channels))
    return;
  std::swap(count, header.extents[2]);
  std::iter_swap(std::find(order.begin(), order.end(), Axis::z),
                 std::find(order.begin(), order.end(), by_time ? Axis::time : Axis::channel));
  header.facts.warnings.push_back(path + " calls its planes " + (by_time ? "frames in time" : "channels") +
                                  ", and they are taken as layers along z; set Image/" +
                                  (by_time ? "Time point" : "Channel") + " to solve one of them alone");
}

std::vector<Axis> plane_order(std::string_view letters) {
  static const std::map<char, Axis> axes{{'Z', Axis::z}, {'C', Axis::channel}, {'T', Axis::time}};
  std::vector<Axis> order;
  for (const char letter : std::string(letters) + "CZT")
    if (const auto axis = axes.find(letter); axis != axes.end() && !contains(order, axis->second))
      order.push_back(axis->second);
  return order;
}

} // namespace isochor::images
