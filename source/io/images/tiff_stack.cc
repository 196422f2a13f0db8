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

std::vector<Axis> plane_order(std::string_view letters) {
  static const std::map<char, Axis> axes{{'Z', Axis::z}, {'C', Axis::channel}, {'T', Axis::time}};
  std::vector<Axis> order;
  for (const char letter : std::string(letters) + "CZT")
    if (const auto axis = axes.find(letter);
        axis != axes.end() && std::find(order.begin(), order.end(), axis->second) == order.end())
      order.push_back(axis->second);
  return order;
}

} // namespace isochor::images
