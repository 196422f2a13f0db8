// Files as people save them, includes, overrides, studies, and the generated texts.

#include "file_fixture.h"
#include "parameter_fixture.h"

#include "isochor/io/encoding.h"
#include "isochor/io/parameters/text.h"

#include <gtest/gtest.h>

#include <filesystem>
#include <fstream>
#include <locale>
#include <sstream>

namespace isochor::testing_parameters {
namespace {

/// Six lines.
const std::string rubber = "subsection Materials\n subsection Gummi é\n  set Young modulus = 2.5\n  set "
                           "Poisson ratio = -0.25\n end\nend\n";

std::string mesh(const std::string &lines) {
  return "subsection Mesh\n" + lines + "\nend\n";
}

std::string study(const std::string &name, const std::string &entry, const std::string &values) {
  return "subsection Study\nsubsection " + name + "\nset Entry = " + entry + "\nset Values = " + values +
         "\nend\nend\n";
}

std::string widened(const std::string &text, int width, bool big_endian) {
  std::string bytes;
  for (const char32_t c : code_points(text))
    for (int k = 0; k < width; ++k)
      bytes += static_cast<char>(c >> (8 * (big_endian ? width - 1 - k : k)));
  return bytes;
}

std::size_t cells_x(const Input &input, std::size_t run = 0) {
  return input.runs.at(run).input.problem.nodes[0].size() - 1;
}

testing::AssertionResult refused(const std::string &text, const std::string &message,
                                 const std::vector<std::string> &overrides = {}, const Files &files = {}) {
  return says(refusal_of([&] { read_text(text, overrides, files); }), message);
}

TEST(ParameterSyntax, EncodingsAndSpellingsChangeNothing) {
  const std::vector<std::string> variants{
      rubber,
      "\uFEFF" + rubber,
      widened("\uFEFF" + rubber, 2, false),
      widened("\uFEFF" + rubber, 2, true),
      widened(rubber, 2, false),
      widened(rubber, 2, true),
      widened("\uFEFF" + rubber, 4, false),
      "# 20 \xB0\x43\n" + replace_all(rubber, "é", "\xE9"),
      "# \xE9\n" + rubber,
      replace_all(rubber, "\n", "\r\n"),
      replace_all(rubber, "\n", "\r"),
      replace_all(rubber, " ", "\t"),
      replace_all(rubber, " ", "\u00A0"),
      replace_all(rubber, "-", "\u2212"),
      replace_all(rubber, "Young modulus", "YOUNG’S   Modulus"),
      replace_all(rubber, "Poisson ratio = ", "poisson's_ratio="),
      replace_all(rubber, "subsection Materials", "SubSection materials"),
      replace_all(rubber, "2.5", "2 + \\ \r\n  0.5 # C:\\"),
      rubber + "\x1A",
      replace_all(rubber, "2.5\n", "2.5\nend\nend\nsubsection Materials\nsubsection gummi é\n"),
      rubber.substr(0, rubber.size() - 1)};
  for (const std::string &text : variants) {
    const Input input = read_text(text);
    const std::vector<Material> &materials = input.runs[0].input.problem.materials;
    ASSERT_EQ(materials.size(), 1U) << text;
    EXPECT_EQ(input.original, text);
    EXPECT_EQ(materials[0].name, "Gummi é");
    EXPECT_DOUBLE_EQ(materials[0].lame({}).lambda, -5.0 / 9);
  }
  EXPECT_EQ(decode_text(std::string("\xFF\xFE\x3D\xD8\x00\xDE\x00\xD8", 8), {}), "\U0001F600\uFFFD");
  EXPECT_EQ(decode_text("\xC0\x80\xED\xA1\xA1", {}), "À€í¡¡");
  EXPECT_EQ(parameters::name_key("LAMÉ ratio"), parameters::name_key("Lame\u0301 Ratio"));
}

TEST(ParameterSyntax, IgnoresTheLocale) {
  struct DecimalComma : std::numpunct<char> {
    char do_decimal_point() const override { return ','; }
  };
  const std::locale before = std::locale::global(std::locale(std::locale::classic(), new DecimalComma));
  Point corner{};
  EXPECT_NO_THROW({
    const Problem problem =
        read_text(rubber + mesh("set Upper corner = 1.5, 2 * 1.25")).runs[0].input.problem;
    corner[0] = problem.nodes[0].back();
    corner[1] = problem.nodes[1].back();
  });
  std::locale::global(before);
  EXPECT_EQ(corner, (Point{1.5, 2.5, 0}));
}

TEST(ParameterSyntax, FaultsNameFileLineAndCause) {
  EXPECT_TRUE(
      refused(mesh("set Cels = 2"), "dir/a.prm:2: Mesh: unknown entry \"Cels\"; did you mean \"Cells\"?"));
  EXPECT_TRUE(refused("set Cells = 2", "a.prm:1: unknown entry \"Cells\"; it belongs in Mesh"));
  EXPECT_TRUE(refused("\r\nsubsection Boundary",
                      "a.prm:2: unknown section \"Boundary\"; did you mean \"Boundary conditions\""));
  EXPECT_TRUE(refused(rubber + "subsection Mesh", "a.prm:7: Mesh: this subsection is not closed"));
  EXPECT_TRUE(refused("subsection Mesh\n" + rubber, "Mesh, opened on line 1, is not closed"));
  EXPECT_TRUE(refused(rubber + "end", "a.prm:7: this \"end\" closes no subsection"));
  EXPECT_TRUE(refused("subsection Materials\nset Lambda = 1\nend",
                      "a.prm:2: Materials: entries belong in a subsection"));
  EXPECT_TRUE(refused("Dimension = 2", "a.prm:1: cannot read"));
  EXPECT_TRUE(refused("set Dimension 2", "a.prm:1: \"=\" is missing"));
  EXPECT_TRUE(refused("subsection Output\nset Directory = out\\\nset Fields = none\nend",
                      "a.prm:2: the \"\\\" that ends"));
  EXPECT_TRUE(refused(rubber, "cannot end in a backslash", {"Materials/a\\/Void=true"}));
  EXPECT_TRUE(refused("\n\x01", "a.prm:2: this is not plain text"));
  EXPECT_TRUE(refused("\xFF\xFEs", "cut short"));
  EXPECT_TRUE(refused(std::string(parameters::most_bytes + 1, '#'), "at most 4 MiB"));
  EXPECT_TRUE(refused(replace_all(rubber, "2.5", "2,5"),
                      "a.prm:3: Materials/Gummi é/Young modulus: unexpected comma"));
  EXPECT_THROW(read_input(ISOCHOR_SOURCE_DIR "/missing.prm"), InputError);
  EXPECT_THROW(read_input(ISOCHOR_SOURCE_DIR), InputError);
}

TEST(ParameterSyntax, IncludesAreRelativeAndMayBeRefined) {
  const Files files{{"dir/sub é/b.prm", "include c.prm\n" + rubber},
                    {"dir/sub é/c.prm", mesh("set Cells = 4")},
                    {"dir/loop.prm", "\ninclude ./a.prm"},
                    {"dir/end.prm", "end"}};
  const std::string include = "include \"sub é\\b.prm\"\n";
  EXPECT_EQ(cells_x(read_text(include, {}, files)), 4U);
  EXPECT_EQ(cells_x(read_text(include + mesh("set Cells = 5"), {}, files)), 5U);
  EXPECT_EQ(read_text(include + mesh("set Cells = 5"), {}, files).warnings.size(), 0U);
  const Input overruled = read_text(mesh("set Cells = 5") + include, {}, files);
  EXPECT_EQ(cells_x(overruled), 4U);
  EXPECT_EQ(overruled.warnings,
            std::vector<std::string>{
                "dir/sub é/c.prm:2: Mesh/Cells: this replaces the value that was set at dir/a.prm:2"});
  EXPECT_TRUE(refused("include loop.prm", "loop.prm:2: include cycle", {}, files));
  EXPECT_TRUE(refused(mesh("include end.prm"), "end.prm:1: this \"end\"", {}, files));
  EXPECT_TRUE(refused("include none.prm", "a.prm:1: there is no dir/none.prm"));

  Files chain;
  for (int i = 0; i < 20; ++i)
    chain["dir/" + std::to_string(i)] = "include " + std::to_string(i + 1);
  EXPECT_TRUE(refused("include 0", "nest 16 deep", {}, chain));
}

TEST(ParameterSyntax, ReadsFilesAsDealIIDoes) {
  const Input twice = read_text(rubber + mesh("set Cells = 2") + mesh("set cells = 3"));
  EXPECT_EQ(cells_x(twice), 3U);
  EXPECT_EQ(twice.warnings,
            std::vector<std::string>{
                "dir/a.prm:11: Mesh/Cells: this replaces the value that was set at dir/a.prm:8"});
  EXPECT_EQ(cells_x(read_text(rubber + mesh("set Cells = 1\\\n   2"))), 12U);
  EXPECT_EQ(cells_x(read_text(rubber + mesh("set Cells = 7 \\\n\nset Upper corner = 2"))), 7U);
  EXPECT_EQ(cells_x(read_text(rubber + mesh("set Cells = 7 \\\n"))), 7U);
  EXPECT_EQ(cells_x(read_text(rubber + mesh("set Cells = 7 \\\n\n + 1"))), 8U);
  EXPECT_EQ(read_text(rubber + "\\\n\nset Dimension = 3 \\").runs[0].input.problem.dim, 3);
}

TEST(ParameterSyntax, OverridesReplaceResetAndAdd) {
  const std::string text = rubber + mesh("set Cells = 4") + "subsection Output\nset Directory = out\nend";
  EXPECT_EQ(cells_x(read_text(text, {"Mesh/Cells=5", "mesh / cells = 6"})), 6U);
  EXPECT_EQ(cells_x(read_text(text, {"Mesh/Cells="})), 16U);
  EXPECT_EQ(read_text(text).runs[0].input.output.directory, "dir/out");
  EXPECT_EQ(read_text(text, {"Output/Directory=here"}).runs[0].input.output.directory, "here");
  EXPECT_EQ(read_text(text, {"Output/Directory="}).runs[0].input.output.directory, "output/a");
  const Input input = read_text(text, {"Materials/air/gap/Void=yes", "Constants/t=1"});
  EXPECT_EQ(input.runs[0].input.problem.materials.at(1).name, "air/gap");
  EXPECT_EQ(input.warnings.size(), 1U);
  EXPECT_TRUE(refused(text, "--set: Mesh/Cells: 0 is not an integer from 1", {"Mesh/Cells=0"}));
  EXPECT_TRUE(refused(text, "must have the form", {"Mesh/Cells"}));
  EXPECT_TRUE(refused(text, "Materials/NAME/Entry", {"Materials/Lambda=1"}));
}

TEST(ParameterStudy, GivesTheProductWithTheLastFastest) {
  const std::string text = rubber + "subsection Constants\nset t = 1\nend\n" +
                           study("grid", "mesh/cells", "2*t | 4*t, 1 | (0 || 1)") +
                           study("size", "Constants/t", "1|10");
  const Input input = read_text(text);
  std::vector<std::size_t> cells;
  for (std::size_t run = 0; run < input.runs.size(); ++run)
    cells.push_back(cells_x(input, run));
  EXPECT_EQ(cells, (std::vector<std::size_t>{2, 20, 4, 40, 1, 1}));
  EXPECT_EQ(input.runs[3].varied,
            (decltype(StudyRun::varied){{"Mesh/Cells", "4*t, 1"}, {"Constants/t", "10"}}));

  const Input pinned = read_text(text, {"Mesh/Cells=3*t"});
  EXPECT_EQ(pinned.runs.size(), 2U);
  EXPECT_EQ(pinned.runs[1].varied.size(), 1U);
  EXPECT_EQ(cells_x(pinned, 1), 30U);
}

TEST(ParameterStudy, RefusesWhatWouldVaryNothing) {
  EXPECT_TRUE(
      refused(rubber + study("a", "Constants/t", "1"), "a.prm:9: Study/a/Entry: there is no constant"));
  EXPECT_TRUE(refused(rubber + study("a", "Materials/Gumi é/Lambda", "1"), "did you mean \"Gummi é\""));
  EXPECT_TRUE(refused(rubber + study("a", "Output/Directory", "a|b"), "cannot vary"));
  EXPECT_TRUE(refused(rubber + study("a", "Dimension", ""), "both Entry and Values"));
  EXPECT_TRUE(refused(rubber + study("a", "Dimension", "2 |"), "missing"));
  EXPECT_TRUE(
      refused(rubber + study("a", "Dimension", "2") + study("b", "dimension", "3"), "already varies"));
  EXPECT_TRUE(
      refused(rubber + study("a", "Dimension", "2|4"),
              "a.prm:10: Dimension: 4 is not an integer from 2 to 3 (in the run with Dimension = 4)"));
  EXPECT_TRUE(refused(rubber + study("a", "Dimension", join(std::vector<std::string>(1001, "2"), "|")),
                      "at most 1000 runs"));
}

TEST(ParameterPrinting, AResolvedFileRepeatsItsRun) {
  const std::vector<std::pair<std::string, std::vector<std::string>>> cases{
      {parameter_template(), {}},
      {"", {"Benchmark/Name=boundary 3d"}},
      {rubber + study("a", "Mesh/Cells", "2|3"),
       {"Materials/#1/Void=true", "Output/Directory=a#b", "Constants/t=2"}},
      {rubber + "subsection Image\nset File = plane\nend", {"Homogenization/Boundary=affine"}},
      {rubber + mesh("set X nodes = 1, 2\nset Y nodes = 3, 5"), {}},
      {rubber + mesh("set X nodes = 1, 2"), {}}};
  for (const auto &[text, overrides] : cases) {
    const StudyRun first = read_text(text, overrides).runs.back();
    const Input again = read_text(first.resolved);
    ASSERT_EQ(again.runs.size(), 1U);
    const Case &second = again.runs[0].input;
    EXPECT_EQ(again.runs[0].resolved, first.resolved);
    EXPECT_EQ(second.problem.nodes, first.input.problem.nodes);
    EXPECT_EQ(second.problem.load_quadrature, first.input.problem.load_quadrature);
    EXPECT_EQ(second.problem.materials.back().name, first.input.problem.materials.back().name);
    EXPECT_EQ(second.output.directory, std::filesystem::absolute(first.input.output.directory).string());
  }
}

TEST(ParameterPrinting, TheReferencePageIsCurrent) {
  std::ostringstream page;
  page << std::ifstream(ISOCHOR_SOURCE_DIR "/doc/reference/parameters.md").rdbuf();
  EXPECT_EQ(page.str(), parameter_reference()) << "write it anew with build/isochor --reference";
}

} // namespace
} // namespace isochor::testing_parameters
