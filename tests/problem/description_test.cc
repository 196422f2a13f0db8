// Expressions, elastic constants and users' exact solutions.

#include "isochor/problem/elastic_constants.h"
#include "isochor/problem/expression.h"

#include <gtest/gtest.h>

#include <cmath>

namespace isochor {
namespace {

using C = ElasticConstant;

ScalarField field(const std::string &text, int dim = 3) {
  return parse_expression(text, dim, {{"E", 7}, {"e", 2}, {"width", 3}}, {"a.prm", 4, "Entry"});
}

Lame lame_of(C first, double a, C second, double b) {
  return make_lame({first, ScalarField(a)}, {second, ScalarField(b)}, 3)(Point{});
}

template <typename Action>
testing::AssertionResult refused(const Action &action, const std::string &cause) {
  try {
    action();
  } catch (const InputError &error) {
    return testing::AssertionResult(std::string(error.what()).find(cause) != std::string::npos)
           << error.what();
  }
  return testing::AssertionFailure() << "accepted; expected " << cause;
}

std::vector<double> at(const ExactSolution &exact, ExactField which, const std::vector<double> &x, double y,
                       double z) {
  std::vector<double> values;
  exact.along_x(which, x)(y, z, values);
  return values;
}

TEST(Expression, HasTheExpectedFunctionsAndOperators) {
  const std::vector<std::pair<std::string, double>> cases{{"pi", M_PI},
                                                          {"_pi", M_PI},
                                                          {"log(exp(2))", 2},
                                                          {"log10(1000)", 3},
                                                          {"if(x < 1, 3, 4)", 3},
                                                          {"pow(2, 3)", 8},
                                                          {"floor(-x)", -1},
                                                          {"ceil(x)", 1},
                                                          {"int(1.6)", 2},
                                                          {"mod(-1, 3)", 2},
                                                          {"atan2(1, -1)", 0.75 * M_PI},
                                                          {"erfc(x)", std::erfc(0.5)},
                                                          {"sec(0) + csc(pi/2)", 2},
                                                          {"cot(pi/4)", 1},
                                                          {"max(1,5)", 5},
                                                          {"sqrt (4)", 2},
                                                          {"2**3", 8},
                                                          {"-y^2", -4},
                                                          {"E - e + 1e1", 15},
                                                          {"x < 1 & y > 3", 0},
                                                          {"x < 1 | y > 3", 1},
                                                          {"0.5 && 1", 1},
                                                          {"z == 3 ? y : x", 2},
                                                          {"+.5", 0.5},
                                                          {"x<1 ? y>1 : z>5", 1}};
  for (const auto &[text, expected] : cases)
    EXPECT_DOUBLE_EQ(field(text)({0.5, 2, 3}), expected) << text;
}

TEST(Expression, IsConstantWithoutCoordinates) {
  EXPECT_TRUE(field("exp(width) * pi").is_constant());
  EXPECT_TRUE(field("E - 7").is_zero());
  EXPECT_FALSE(field("1 / x").is_constant());
  EXPECT_TRUE(refused(
      [] {
        field("1 / x")({0, 1, 0});
      },
      "a.prm:4: Entry: the value is not a finite number at (0, 1)"));
}

TEST(Expression, RefusesWhatWouldBeMisread) {
  const std::vector<std::pair<std::string, std::string>> cases{{"x = 1", "compare with =="},
                                                               {"1,5", "decimal comma"},
                                                               {"2*(1,5)", "decimal comma"},
                                                               {"0 < x < 1", "chained"},
                                                               {"Width", "did you mean \"width\""},
                                                               {"X", "did you mean \"x\""},
                                                               {"Sin(x)", "unknown function"},
                                                               {"sin", "parentheses"},
                                                               {"2x", "products"},
                                                               {"nan", "not a finite"},
                                                               {"1/0", "not a finite"},
                                                               {"1e999", "range"},
                                                               {"(x", "cannot read"},
                                                               {"1 000", "cannot read"},
                                                               {"x +", "cannot read"},
                                                               {"x²", "\"²\""},
                                                               {" ", "missing"},
                                                               {std::string(10001, '('), "at most"}};
  for (const auto &c : cases)
    EXPECT_TRUE(refused([&] { field(c.first); }, c.second)) << c.first;
  EXPECT_TRUE(refused([] { field("z", 2); }, "Dimension = 3"));
  EXPECT_TRUE(refused([] { evaluate_expression("x", {}, {}); }, "cannot depend on x"));
}

TEST(ElasticConstants, EveryPairGivesTheSameMaterial) {
  for (const double lambda : {-1.9, -0.5, 0.1, 2.0, 1e4}) {
    const double mu = 3;
    const std::array<double, 5> values{mu * (3 * lambda + 2 * mu) / (lambda + mu),
                                       lambda / (2 * (lambda + mu)), lambda, mu, lambda + 2 * mu / 3};
    for (int i = 0; i < 5; ++i)
      for (int j = 0; j < 5; ++j)
        if (i != j) {
          const Lame lame = lame_of(static_cast<C>(i), values[i], static_cast<C>(j), values[j]);
          EXPECT_NEAR(lame.lambda / lambda, 1, 1e-10) << i << j;
          EXPECT_NEAR(lame.mu / mu, 1, 1e-10) << i << j;
        }
  }
}

TEST(ElasticConstants, StayAccurateNearIncompressibility) {
  const double lambda = 1e13;
  const double young = (3 * lambda + 2) / (lambda + 1);
  EXPECT_NEAR(lame_of(C::young_modulus, young, C::lambda, lambda).mu, 1, 1e-15);
  EXPECT_NEAR(lame_of(C::young_modulus, young, C::bulk_modulus, lambda + 2.0 / 3).mu, 1, 1e-15);
  EXPECT_DOUBLE_EQ(lame_of(C::poisson_ratio, 0.5 - std::ldexp(1, -41), C::shear_modulus, 1).lambda,
                   std::ldexp(1, 40) - 1);
}

TEST(ElasticConstants, AnIncompressibleMaterialHasAnInfiniteLambda) {
  for (const Lame &lame : {lame_of(C::young_modulus, 3, C::poisson_ratio, 0.5),
                           lame_of(C::young_modulus, 3, C::shear_modulus, 1),
                           lame_of(C::poisson_ratio, 0.5, C::shear_modulus, 1)}) {
    EXPECT_EQ(lame.lambda, HUGE_VAL);
    EXPECT_EQ(lame.mu, 1);
  }
}

TEST(ElasticConstants, RefuseUnphysicalValues) {
  EXPECT_TRUE(refused([] { lame_of(C::young_modulus, 1, C::poisson_ratio, 0.5001); }, "at most 0.5"));
  EXPECT_TRUE(refused([] { lame_of(C::bulk_modulus, 1, C::poisson_ratio, 0.5); }, "no finite Lambda"));
  EXPECT_TRUE(refused([] { lame_of(C::young_modulus, 1, C::poisson_ratio, -1); }, "above -1"));
  EXPECT_TRUE(refused([] { lame_of(C::young_modulus, 0, C::poisson_ratio, 0.3); }, "Void"));
  EXPECT_TRUE(refused([] { lame_of(C::young_modulus, 4, C::shear_modulus, 1); }, "positive"));
  EXPECT_TRUE(refused([] { lame_of(C::young_modulus, 9, C::bulk_modulus, 1); }, "finite"));
  EXPECT_TRUE(refused([] { lame_of(C::lambda, -1, C::shear_modulus, 1); }, "positive"));
  EXPECT_TRUE(refused([] { lame_of(C::lambda, 0, C::poisson_ratio, 0); }, "leaves the stiffness open"));
  const auto graded = make_lame({C::shear_modulus, field("1 - x")}, {C::lambda, field("1")}, 2);
  EXPECT_EQ(graded(Point{0.25, 0, 0}).mu, 0.75);
  EXPECT_TRUE(refused([&] { graded(Point{2, 1, 0}); }, "a.prm:4: Entry: the value is -1 at (2, 1)"));
}

TEST(UserSolution, GivesComponentsAlongLines) {
  const VectorField u{field("y*z"), field("x^2"), field("sin(y)")};
  const std::array<VectorField, 3> stress{{{field("x"), field("2")}, {field("3"), field("y")}}};
  const auto solid = make_exact_solution(3, 1, u, std::nullopt, {});
  EXPECT_FALSE(solid->along_x(ExactField::stress, {1}));
  EXPECT_FALSE(solid->along_x(ExactField::divergence, {1}));
  EXPECT_EQ(at(*solid, ExactField::displacement, {1, 2}, 0, 5), (std::vector<double>{0, 0, 1, 4, 0, 0}));
  const std::vector<double> rotation = at(*solid, ExactField::rotation, {1}, 2, 5);
  ASSERT_EQ(rotation.size(), 3U);
  EXPECT_NEAR(rotation[0], std::cos(2) / 2, 1e-8);
  EXPECT_NEAR(rotation[1], 1, 1e-8);
  EXPECT_NEAR(rotation[2], -1.5, 1e-8);

  const auto plane = make_exact_solution(2, 1, std::nullopt, stress, {field("-1"), field("x")});
  EXPECT_FALSE(plane->along_x(ExactField::rotation, {1}));
  EXPECT_EQ(at(*plane, ExactField::stress, {1}, 4, 0), (std::vector<double>{1, 2, 3, 4}));
  EXPECT_EQ(at(*plane, ExactField::divergence, {3}, 4, 0), (std::vector<double>{1, -3}));
}

TEST(UserSolution, AGradientHasExactlyNoRotation) {
  const VectorField u{field("exp(x)*sin(y)"), field("exp(x)*cos(y)")};
  const auto exact = make_exact_solution(2, 1, u, std::nullopt, {});
  EXPECT_EQ(at(*exact, ExactField::rotation, {0.1, 0.4, 0.9}, 0.3, 0), std::vector<double>(3, 0.0));
}

} // namespace
} // namespace isochor
