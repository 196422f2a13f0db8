#include "isochor/problem/expression.h"

#include <gtest/gtest.h>

namespace isochor {
namespace {

VoxelField voxel_field(const std::string &text, const Constants &constants = {}) {
  return parse_voxel_expression(text, 3, constants, {"a.prm", 4, "Entry"});
}

TEST(VoxelField, KnowsWhatItDependsOn) {
  const Point x{1, 2, 3};
  for (const auto &[text, expected, position, value] :
       std::vector<std::tuple<std::string, double, bool, bool>>{{"2 * 3", 6, false, false},
                                                                {"2 * y", 4, true, false},
                                                                {"value^2", 25, false, true},
                                                                {"value + z", 8, true, true}}) {
    const VoxelField parsed = voxel_field(text);
    EXPECT_EQ(parsed(x, 5), expected) << text;
    EXPECT_EQ(parsed.uses_position(), position) << text;
    EXPECT_EQ(parsed.uses_value(), value) << text;
    EXPECT_EQ(parsed.is_constant(), !position && !value) << text;
    EXPECT_EQ(parsed.origin().line, 4);
  }
  EXPECT_TRUE(VoxelField().is_zero());
}

TEST(VoxelField, AConstantCalledValueWins) {
  const VoxelField parsed = voxel_field("2 * value", {{"value", 4}});
  EXPECT_TRUE(parsed.is_constant());
  EXPECT_EQ(parsed({}, 5), 8);
}

TEST(VoxelField, RefusesWhatIsNotFiniteAndValuesWithoutAnImage) {
  const VoxelField inverse = voxel_field("1 / value");
  EXPECT_EQ(inverse({}, 4), 0.25);
  EXPECT_THROW(inverse({}, 0), InputError);
  EXPECT_THROW(parse_expression("value", 3, {}, {}), InputError);
}

} // namespace
} // namespace isochor
