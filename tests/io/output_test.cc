#include "file_fixture.h"

#include "isochor/io/command_line.h"
#include "isochor/io/encoding.h"
#include "isochor/io/output/escape.h"
#include "isochor/io/output/field_files.h"
#include "isochor/io/output/result_store.h"
#include "isochor/io/output/run_record.h"
#include "isochor/io/sample_type.h"
#include "isochor/io/vtk_xml_file.h"

#include <gtest/gtest.h>
#include <nlohmann/json.hpp>

#include <unistd.h>

#include <cmath>
#include <cstring>

namespace isochor {
namespace {

namespace fs = std::filesystem;

/// The array `name` of the VTU file whose bytes are `vtu`.
template <typename T>
std::vector<T> vtu_array(const std::string &vtu, const std::string &name) {
  const std::size_t offset = vtu.find("offset=\"", vtu.find("Name=\"" + name + "\"")) + 8;
  const std::size_t start = vtu.find("\n_") + 2 + std::stoul(vtu.substr(offset, 20));
  const std::string bytes =
      unpack_vtu_array(std::string_view(vtu).substr(start), false, {8, host_is_big_endian, true}, {});
  std::vector<T> values(bytes.size() / sizeof(T));
  std::memcpy(values.data(), bytes.data(), bytes.size());
  return values;
}

/// 3 by 2 cells, of which the middle one of the first row and the last one of both are void.
FieldTile notched_tile() {
  FieldTile tile{{}, 2, {{{0, 1, 2, 3}, {0, 1, 2}, {0}}}, {1, 0, 0, 1, 1, 0}};
  tile.cell_arrays.push_back({"number", 1, true, [](int j, int, double *values) {
                                for (int i = 0; i < 3; ++i)
                                  values[i] = 3 * j + i;
                              }});
  return tile;
}

RunRecord record(int cells, const std::string &ratio, double error) {
  RunRecord run{{{"Mesh/Cells", std::to_string(cells)}, {"Benchmark/Lame ratio", ratio}}, {}, ""};
  run.result.cells = {cells, cells};
  run.result.solver.converged = true;
  run.result.errors["stress"] = error;
  return run;
}

/// A fresh directory that all ranks share.
class ParallelOutput : public testing::Test {
protected:
  void SetUp() override {
    comm.agree_on_failure([&] { fs::create_directories(path); });
  }

  void TearDown() override {
    comm.barrier();
    if (comm.is_root())
      fs::remove_all(path);
    comm.barrier();
  }

  Communicator comm{MPI_COMM_WORLD};
  fs::path path = fs::temp_directory_path() / ("isochor-output-" + describe(comm.max(getpid()), 12));
};

class Output : public ParallelOutput {
protected:
  void publish(OutputDirectory &directory, const std::vector<std::string> &names, const std::string &text) {
    for (const std::string &name : names)
      write_file(OutputDirectory::staging(path) / name, text);
    directory.publish(names);
  }

  void publish(const std::vector<std::string> &names, const std::string &text, const fs::path &input = {}) {
    OutputDirectory directory(path, input);
    publish(directory, names, text);
  }
};

TEST(CommandLine, ReadsOptionsInAnyOrderAndRefusesFaults) {
  const CommandLine command = parse_command_line({"--set", "A/b=1", "a.prm", "--output=o", "--set=c=2"});
  EXPECT_EQ(command.input_file, "a.prm");
  EXPECT_EQ(command.output_directory, "o");
  EXPECT_EQ(command.overrides, (std::vector<std::string>{"A/b=1", "c=2"}));
  EXPECT_EQ(parse_command_line({"--", "--help"}).input_file, "--help");
  for (const std::vector<std::string> &arguments :
       std::vector<std::vector<std::string>>{{},
                                             {"a", "b"},
                                             {"a", "--output"},
                                             {"a", "--output", "--validate"},
                                             {"a", "--set", "b"},
                                             {"a", "-x"}})
    EXPECT_THROW(parse_command_line(arguments), InputError);
}

TEST(Escape, NamesStayText) {
  EXPECT_EQ(xml_attribute("a", "<\"&é\x01"), " a=\"&#60;&#34;&#38;é\uFFFD\"");
  EXPECT_EQ(valid_utf8("\xE9t\xC0\x80€\xE2\x82"), "\uFFFDt\uFFFD\uFFFD€\uFFFD\uFFFD");
  EXPECT_EQ(csv_field("a,\"b\""), "\"a,\"\"b\"\"\"");
  EXPECT_EQ(csv_field(" =1+1"), "\"' =1+1\"");
  EXPECT_EQ(csv_field("-1+x"), "\"'-1+x\"");
  EXPECT_EQ(csv_field("-1e-3"), "\"-1e-3\"");
}

TEST(Summary, HasDimEntriesAndSurvivesBadNumbersAndNames) {
  StudyRecord study;
  study.runs = {record(4, "1", NAN)};
  study.runs[0].result.boundaries.push_back({"a\"\xE9", 1, {1, 2, 0}, {0, 0, 3}, {}});
  const auto run = nlohmann::json::parse(summary_json(study))["runs"][0];
  EXPECT_EQ(run["cells"].dump(), "[4,4]");
  EXPECT_EQ(run["mean_stress"].dump(), "[[0.0,0.0],[0.0,0.0]]");
  EXPECT_TRUE(run["errors"].at("stress").is_null());
  EXPECT_EQ(run["boundaries"]["a\"\uFFFD"]["force"].dump(), "[1.0,2.0]");
  EXPECT_EQ(run["boundaries"]["a\"\uFFFD"]["moment"], 3);
  EXPECT_EQ(summary_csv(study).find("null"), std::string::npos);
}

TEST(StudyTable, RatesCompareRunsThatDifferOnlyInTheirGrid) {
  std::vector<std::string> rates;
  for (const TableRow &row :
       study_table({record(4, "1", 0.9), record(12, "1", 0.1), record(4, "9", 0.8), record(8, "9", 0.4)}))
    rates.push_back(row.back());
  EXPECT_EQ(rates, (std::vector<std::string>{"rate", "-", "2.00", "-", "1.00"}));
}

TEST_F(Output, VtuLeavesOutVoidAndItsVertices) {
  write_vtu(path / "a.vtu", notched_tile(), PointPrecision::float32);
  const std::string vtu = contents(path / "a.vtu");
  using Integers = std::vector<std::int32_t>;
  EXPECT_EQ(vtu_array<std::int32_t>(vtu, "number"), (Integers{0, 3, 4}));
  EXPECT_EQ(vtu_array<std::int32_t>(vtu, "connectivity"), (Integers{0, 1, 3, 2, 2, 3, 6, 5, 3, 4, 7, 6}));
  EXPECT_EQ(vtu_array<std::int32_t>(vtu, "offsets"), (Integers{4, 8, 12}));
  EXPECT_EQ(vtu_array<float>(vtu, "Points"),
            (std::vector<float>{0, 0, 0, 1, 0, 0, 0, 1, 0, 1, 1, 0, 2, 1, 0, 0, 2, 0, 1, 2, 0, 2, 2, 0}));
}

TEST_F(Output, PointsFarFromTheOriginKeepTheirCells) {
  FieldTile tile = notched_tile();
  EXPECT_EQ(needed_precision(tile), PointPrecision::float32);
  tile.nodes[1] = {1e7, 1e7 + 0.25, 1e7 + 0.5};
  write_vtu(path / "a.vtu", tile, needed_precision(tile));
  EXPECT_EQ(vtu_array<double>(contents(path / "a.vtu"), "Points").at(7), 1e7 + 0.25);
}

TEST_F(Output, EarlierResultsStayUntilTheFirstPublication) {
  publish({"a", "b"}, "old");
  OutputDirectory directory(path, {});
  write_file(OutputDirectory::staging(path) / "a", "new");
  EXPECT_EQ(contents(path / "a"), "old");
  directory.publish({"a"});
  publish(directory, {"c"}, "later");
  EXPECT_EQ(contents(path / "a") + contents(path / "c"), "newlater");
  EXPECT_FALSE(fs::exists(path / "b"));
}

TEST_F(Output, TheUsersFilesAreNeverReplaced) {
  write_file(path / "notes", "user");
  publish({"a.prm"}, "old");
  EXPECT_THROW(publish({"notes"}, "new"), std::runtime_error);
  publish({"b"}, "new", path / "a.prm");
  publish({"c"}, "new");
  EXPECT_EQ(contents(path / "notes") + contents(path / "a.prm"), "userold");
  EXPECT_EQ(OutputDirectory(path, {}).available_name("a", ".prm"), "a.1.prm");
}

TEST_F(Output, APublicationThatWasCutShortIsCompleted) {
  publish({"a", "stale", "summary"}, "old");
  fs::create_directories(OutputDirectory::staging(path));
  write_file(OutputDirectory::staging(path) / "a", "new");
  write_file(OutputDirectory::staging(path) / "summary", "new");
  write_file(path / ".isochor/next", "a\nsummary\n");
  fs::remove(path / "summary");
  const OutputDirectory directory(path, {});
  EXPECT_EQ(contents(path / "a") + contents(path / "summary"), "newnew");
  EXPECT_FALSE(fs::exists(path / "stale"));
}

TEST_F(Output, ADirectoryServesOneRunAtATime) {
  const OutputDirectory first(path, {});
  EXPECT_THROW(OutputDirectory(path, {}), std::runtime_error);
}

TEST_F(ParallelOutput, RanksWithoutCellsWriteNoPiece) {
  const bool last = comm.rank() == comm.size() - 1;
  const std::vector<std::string> files =
      write_fields(path, "s", field_source(last ? notched_tile() : FieldTile{}, {}, comm), comm);
  ASSERT_EQ(files.size(), comm.size() == 1 ? 1U : 2U);
  EXPECT_EQ(vtu_array<std::int32_t>(contents(path / files.front()), "number").size(), 3U);
  EXPECT_NE(contents(path / files.back()).find("Name=\"number\""), std::string::npos);
}

TEST_F(ParallelOutput, AFailureOnOneRankReachesAllAndPublishesNothing) {
  Input input{"text", std::vector<StudyRun>(1), {}};
  FieldTile tile = notched_tile();
  if (comm.rank() == comm.size() - 1)
    tile.cell_arrays[0].row = [](int, int, double *) { throw std::runtime_error("no row"); };
  {
    ResultStore store(path / "out", {}, input, comm);
    EXPECT_THROW(store.stage_fields(field_source(tile, {}, comm), ""), CollectiveError);
    store.remove_live_log();
  }
  comm.barrier();
  EXPECT_FALSE(fs::exists(path / "out"));
}

} // namespace
} // namespace isochor
