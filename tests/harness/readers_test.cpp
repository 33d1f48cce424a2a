// Users' files: the same however they were saved, and a clear error where they are broken.
#include <bitset>

#include "fuzz/subject/calls.hpp"
#include "tests/support/command.hpp"
#include "tools/formats/ops_reader.hpp"
#include "tools/formats/traces/trace_reader.hpp"

namespace tagheap::test {
namespace {

uint64_t peak_live_bytes(const std::string &file) {
  TraceReader reader(file);
  return peak_live_bytes(reader, [](const Operation &) {});
}

template <class Read>
std::string error_of(Read read, const std::string &file) {
  try {
    read(file);
  } catch (const InputError &error) {
    return error.what();
  }
  return "no error";
}

std::string utf16(const std::string &text, bool big) {
  std::string wide;
  for (const char letter : text) wide += big ? std::string{'\0', letter} : std::string{letter, '\0'};
  return wide;
}

Scenario read_ops(const std::string &file) { return read_ops(Source::of_file(file), fuzz::kOpsGrammar); }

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
    for (const char *packer : {"gzip", "xz", "zstd", "pzstd -q", "gzip | xz"}) {
      ASSERT_RUNS(run({"sh", "-c", "cat trace | " + std::string(packer) + " >packed"}));
      EXPECT_EQ(peak_live_bytes(path("packed")), 750U) << packer;
    }
  }
}

TEST_F(Readers, AnArchiveIsBlamedForItsOwnCutOrDamage) {
  std::string calls;
  for (unsigned id = 0; id < 100000; ++id)
    calls += "malloc " + std::to_string(id) + ' ' + std::to_string(id * id % 997) + '\n';
  write("ops", "tagheap-ops 1\nregion 4096 lead 0 dirt 0\n" + calls);
  write("trace", replaced(calls, "malloc", "a"));
  const uint64_t whole = peak_live_bytes(path("trace"));
  for (const std::string packer : {"gzip", "xz", "zstd"}) {
    const std::string ops = run({packer, "-1", "-c", "ops"}).out;
    EXPECT_THAT(error_of(read_ops, write("cut", ops.substr(0, ops.size() / 2))),
                HasSubstr(packer + " data is cut short"));
    EXPECT_THAT(error_of(read_ops, write("cut", ops.substr(0, ops.size() - 1))), HasSubstr("cut short"));
    EXPECT_THAT(error_of(read_ops, write("bad", std::string(ops).replace(ops.size() / 2, 2, "zz"))),
                HasSubstr(packer + " data is damaged"));

    const std::string trace = run({packer, "-1", "-c", "trace"}).out;
    TraceReader reader(write("cut", trace.substr(0, trace.size() / 2)));
    for (Operation call; reader.next(call);) ASSERT_EQ(call.size, call.slot * call.slot % 997);
    EXPECT_THAT(reader.warnings(), testing::ElementsAre(HasSubstr("cut short")));
    write("more", "a 100000 1\n");
    EXPECT_EQ(peak_live_bytes(write("two", trace + run({packer, "-c", "more"}).out + std::string(8, '\0'))),
              whole + 1);
  }
  ASSERT_RUNS(run({"sh", "-c", "cat more | gzip | gzip | gzip | gzip | gzip >deep"}));
  EXPECT_THAT(error_of(peak_live_bytes, path("deep")), HasSubstr("limit of 4 layers"));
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
           {std::string(2000000, 'a'), "limit of 1048576 characters"},
           {std::string(2000000, '\n'), "limit of 1000000 lines"},
           {"a 1\na 0 1\n", "line 1: the size is missing"},
           {"a 0 1\nhello there\nf 0\n", "line 2: \"hello\" is not a call"},
           {"title\n[0.1] a 0 1\n[0.2] c 1 2 3\n", "line 3: \"c\" is not a call"},
           {"1000\n2\n3\n1\n", "holds no heap calls"},
           {"f 1\n", "holds no heap calls"},
           {"= Start\n= End\n", "holds no heap calls"},
           {"tagheap-trace 1\nend\n", "holds no heap calls"},
           {"--7-- malloc(1) = 0x10\n--7-- free(zz)\n", "line 2: argument 1"},
           {"malloc(1) = 0x10\nmalloc(2) = ?\n", "line 2: the call's result"},
           {"#m:0x10;0x1-5\n#r:0x20;0x1-0x10\n", "line 2: the size is missing"},
           {"v 10400 3\na 10 1\n+ 1\n", "line 3: the kind of block"},
           {"v 20000 9\n", "formats up to 3"},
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

TEST_F(Readers, TheSampleOperationFilesHaveEveryKindAndWriteBackAlike) {
  std::bitset<fuzz::kOperations.size()> kinds;
  for (const char *name : {"v1.ops", "v2.ops", "v3.ops", "v4.ops"}) {
    const auto scenario = read_ops(kSamples / name);
    for (const auto &operation : scenario.operations) kinds.set(static_cast<size_t>(operation.kind));
    EXPECT_EQ(to_text(scenario, fuzz::kOpsGrammar), tool::read_file(kSamples / name));
  }
  EXPECT_TRUE(kinds.all());
}

TEST_F(Readers, ABrokenOperationFileNamesItsCause) {
  const std::string start = "tagheap-ops 1\nregion 4096 lead 0 dirt 0\n";
  for (const auto &[text, cause] : std::vector<std::pair<std::string, std::string>>{
           {"tagheap-ops 5\n", "format version 5"},
           {"tagheap-ops 1\nmalloc 0 1\n", "line 2: expected `region"},
           {"tagheap-ops 1\nregion 99999999999999 lead 0 dirt 0\n", "over the limit"},
           {start + "mallok 0 1\n", "line 3: \"mallok\" is not an operation"},
           {start + "malloc 0\n", "the size is missing"}}) {
    EXPECT_THAT(error_of(read_ops, write("file.ops", text)), HasSubstr(cause));
  }
}

}  // namespace tagheap::test
