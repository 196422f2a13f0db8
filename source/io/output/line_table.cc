#include "isochor/io/output/line_table.h"

#include "isochor/scheme/tensors.h"

namespace isochor {

std::string line_csv(const RunResult &result) {
  const int stresses = result.dim == 2 ? 4 : 6; // the first of the symmetric_entries
  std::string text = "distance";
  for (const char *prefix : {",", ",u_"})
    for (int i = 0; i < result.dim; ++i)
      text += prefix + std::string(1, "xyz"[i]);
  for (int e = 0; e < stresses; ++e)
    text += std::string(",stress_") + "xyz"[symmetric_entries[e][0]] + "xyz"[symmetric_entries[e][1]];
  text += ",von_mises\r\n";

  constexpr int digits = 10;
  for (const ProbeResult &point : result.line) {
    const auto put = [&](double value) { text += ',' + (point.is_inside ? describe(value, digits) : ""); };
    text += describe(norm(point.position - result.line.front().position), digits);
    for (int i = 0; i < result.dim; ++i)
      text += ',' + describe(point.position[i], digits);
    std::for_each_n(point.displacement.begin(), result.dim, put);
    for (int e = 0; e < stresses; ++e)
      put(point.stress[symmetric_entries[e][0]][symmetric_entries[e][1]]);
    put(von_mises(point.stress));
    text += "\r\n";
  }
  return text;
}

} // namespace isochor
