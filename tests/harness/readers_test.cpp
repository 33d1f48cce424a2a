// Users' files: the same however they were saved, and a clear error where they are broken.
#include "fuzz/support/input/ops_reader.hpp"
#include "fuzz/support/input/trace_reader.hpp"
#include "fuzz/support/ops_file.hpp"
#include "tests/support/command.hpp"

namespace tagheap::test {
namespace {

using fuzz::peak_live_bytes;

template <class Read>
std::string error_of(Read read, const std::string &file) {
  try {
    read(file);
  } catch (const fuzz::InputError &error) {
    return error.what();
  }
  return "no error";
}

std::string utf16(const std::string &text, bool big) {
  std::string wide;
  for (const char letter : text) wide += big ? std::string{'\0', letter} : std::string{letter, '\0'};
  return wide;
}

using Readers = InFolder;

}  // namespace

TEST_F(Readers, EveryRepHeaderGivesTheSamePeak) {
  for (const char *name : {"header-heap-first", "header-weight-first", "header-two-lines",
                           "windows-count-off-by-one", "null-calls-and-a-leak"}) {
    EXPECT_EQ(peak_live_bytes(kSamples / "traces" / (std::string(name) + ".rep")), 750U) << name;
  }
}

TEST_F(Readers, SavingChangesNothing) {
  const std::string plain = "a 0 100\nr 0 300\na 7 450\nf 0\n";
  for (const std::string &saved :
       {plain, replaced(plain, "\n", "\r"), replaced(plain, "\n", " \r\n\r\n"),
        replaced(plain, " ", "\t \xc2\xa0"), replaced(plain, "a", "A"), "\xef\xbb\xbf" + plain,
        "\xff\xfe" + utf16(plain, false), "\xfe\xff" + utf16(plain, true), utf16(plain, false),
        plain.substr(0, plain.size() - 1)}) {
    EXPECT_EQ(peak_live_bytes(write("trace", saved)), 750U);
    ASSERT_RUNS(run({"gzip", "-f", "trace"}));
    EXPECT_EQ(peak_live_bytes(path("trace.gz")), 750U);
  }
}

TEST_F(Readers, ABrokenTraceNamesFileLineAndCause) {
  EXPECT_THAT(error_of(peak_live_bytes, kSamples / "traces/bad-missing-size.rep"),
              HasSubstr("bad-missing-size.rep: line 6: the size is missing"));
  for (const auto &[text, cause] : std::vector<std::pair<std::string, std::string>>{
           {"a 0 1\na 0 2\n", "line 2: id 0 is allocated again"},
           {"a 0 -5\n", "not a whole number"},
           {"a 0 99999999999999999999\n", "does not fit 64 bits"},
           {"a 0 999999999999999999\n", "over the limit"},
           {"a 0 1 2\n", "should end before \"2\""},
           {"a 0 1\nx 0\n", "\"x\" is not a call"},
           {std::string(100000, 'a'), "longer than the limit"},
           {std::string("\x7f"
                        "ELF\0",
                        5),
            "not a text file"},
           {"", "holds no heap calls"}}) {
    EXPECT_THAT(error_of(peak_live_bytes, write("trace", text)), HasSubstr(cause));
  }
  EXPECT_THAT(error_of(peak_live_bytes, path("absent")), HasSubstr("No such file"));
  EXPECT_THAT(error_of(peak_live_bytes, path("")), HasSubstr("Is a directory"));
}

TEST_F(Readers, TheSampleOperationFileHasEveryKindAndWritesBackAlike) {
  const auto scenario = fuzz::read_ops(kSamples / "v1.ops");
  std::bitset<fuzz::kKinds> kinds;
  for (const auto &operation : scenario.operations) kinds.set(static_cast<size_t>(operation.kind));
  EXPECT_TRUE(kinds.all());
  EXPECT_EQ(to_text(scenario), tool::read_file(kSamples / "v1.ops"));
}

TEST_F(Readers, ABrokenOperationFileNamesItsCause) {
  const std::string start = "tagheap-ops 1\nregion 4096 lead 0 dirt 0\n";
  for (const auto &[text, cause] : std::vector<std::pair<std::string, std::string>>{
           {"tagheap-ops 2\n", "format version 2"},
           {"tagheap-ops 1\nmalloc 0 1\n", "line 2: expected `region"},
           {"tagheap-ops 1\nregion 99999999999999 lead 0 dirt 0\n", "over the limit"},
           {start + "mallok 0 1\n", "line 3: \"mallok\" is not an operation"},
           {start + "malloc 0\n", "the size is missing"}}) {
    EXPECT_THAT(error_of(fuzz::read_ops, write("file.ops", text)), HasSubstr(cause));
  }
}

}  // namespace tagheap::test
