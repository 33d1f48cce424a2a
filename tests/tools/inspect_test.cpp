// tagheap-inspect.
#include <tagheap/tagheap.h>

#include "tests/support/command.hpp"

namespace tagheap::test {

class Inspect : public InFolder {
 protected:
  Result inspect(const std::string &bytes, const Words &more = {}) const {
    return run(Words{kBuild / "bin/tagheap-inspect", write("<i>mage", bytes)} + more);
  }
  std::string with(size_t offset, char byte) const { return std::string(image).replace(offset, 1, 1, byte); }

  const std::string image = tool::read_file(kSamples / "v1.heap");
};

TEST_F(Inspect, FindsEachHeapInALargerDump) {
  const Result result =
      inspect(std::string(1001, 'x') + "TgHp is only a word here" + image + "gap" + with(847, 1), {"--json"});
  EXPECT_EXIT_CODE(result, 1);
  const auto heaps = result.json()["heaps"];
  ASSERT_EQ(heaps.size(), 2U);
  EXPECT_EQ(heaps[0]["offset"], 1025);
  EXPECT_EQ(heaps[0]["blocks"], 4);
  EXPECT_TRUE(heaps[0]["fault"].is_null());
  EXPECT_EQ(heaps[1]["fault"]["rule"], "tiling");
  EXPECT_THAT(inspect(image).out,
              testing::AllOf(HasSubstr("sound"), HasSubstr("used 400 in 4 blocks"), HasSubstr("###....")));
}

TEST_F(Inspect, NamesWhatItCannotRead) {
  std::string swapped = image;
  for (auto word = swapped.begin(); word != swapped.end(); word += 4) std::reverse(word, word + 4);
  for (const auto &[bytes, cause] :
       std::vector<std::pair<std::string, std::string>>{{image.substr(0, 3000), "truncated"},
                                                        {image.substr(0, 6), "truncated"},
                                                        {with(4, 2), "format version 2"},
                                                        {swapped, "other byte order"},
                                                        {"", "empty"},
                                                        {std::string(5000, 'a'), "no heap"}}) {
    const Result result = inspect(bytes);
    EXPECT_EXIT_CODE(result, 2);
    EXPECT_THAT(result.err, HasSubstr(cause));
  }
  EXPECT_THAT(inspect(with(0, 0)).out, HasSubstr("DAMAGED: magic"));
  EXPECT_THAT(inspect(with(10, 1)).out, HasSubstr("DAMAGED: extent"));
}

TEST_F(Inspect, EverySavedFormGivesTheSameHeap) {
  const auto without_place = [](nlohmann::json heaps) { return heaps[0].erase("address"), heaps; };
  write("raw", with(847, 1));
  const auto wanted = without_place(inspect(read("raw"), {"--json"}).json()["heaps"]);
  const std::string gdb =
      R"(od -v -Ax -tx$0 raw | sed -E '$d; s/ / 0x/g; s/^(\S+)/0x20\1 <a b::heap+4>:/; 9s/^/--Type <RET> for more--/')";
  for (const std::string &command :
       Words{"xxd raw",
             "xxd -a -u -g1",
             "xxd -e",
             "xxd -c 32 -g 8",
             "xxd -p",
             "hexdump -C",
             "hexdump",
             "od -Ax -tx1z",
             "echo '$ xxd raw'; xxd | sed 's/^/[12:00:01.5] /; s/$/\r/'; echo '$'",
             "xxd | iconv -t UTF-16",
             "gzip",
             "hexdump -C | xz",
             "zstd",
             replaced(gdb, "$0", "4"),
             replaced(gdb, "$0", "1"),
             replaced(gdb, "$0", "8"),
             "objcopy -I binary -O ihex --change-addresses 0x2000f800 raw text; cat text",
             "objcopy -I binary -O ihex --change-addresses 0x1f800 raw text; cat text",
             "objcopy -I binary -O srec raw text; tac text",
             "objcopy -I binary -O srec --change-addresses 0x20000000 raw text; cat text"}) {
    const Result result = inspect(run({"sh", "-c", "exec <raw; " + command}).out, {"--json"});
    ASSERT_EQ(result.code, 1) << command << result;
    EXPECT_EQ(without_place(result.json()["heaps"]), wanted) << command;
  }
  EXPECT_THAT(inspect(read("text")).out, HasSubstr("at address 0x20000000"));
}

TEST_F(Inspect, BrokenTextNamesItsLineOrItsGap) {
  write("raw", image);
  for (const auto &[command, cause] : std::vector<std::pair<std::string, std::string>>{
           {"objcopy -I binary -O ihex raw text; sed '3s/00/01/4' text", "line 3: the record's checksum"},
           {"objcopy -I binary -O srec raw text; sed '3s/00//4' text", "line 3: the record is not as long"},
           {"xxd raw | sed '3s/ 0000 / 00z0 /'", "line 3: \"00z0\""},
           {"xxd raw | sed 100d", "cut short"},
           {"xxd raw; xxd raw | sed '3s/ 0000 / 0001 /'", "given twice"},
           {"xxd raw | head -n 1; echo '*'; echo 'ffffffff0: 00'", "over the limit"},
           {"gzip <raw | head -c 100", "gzip data is cut short"}}) {
    const Result result = inspect(run({"sh", "-c", command}).out);
    EXPECT_EXIT_CODE(result, 2);
    EXPECT_THAT(result.err, HasSubstr(cause));
  }
}

TEST_F(Inspect, NoDamageToAHeaderHidesItsHeap) {
  for (const auto &[from, count] :
       {std::pair{0, 4}, {4, 4}, {8, 4}, {12, 4}, {8, 8}, {0, 16}, {4, 88}, {0, 92}}) {
    for (const char byte : {'A', '\0', '\xff'}) {
      const Result result =
          inspect(image + "a gap" + std::string(image).replace(from, count, count, byte) + image, {"--json"});
      ASSERT_EQ(result.code, 1) << from << ' ' << count << result;
      const auto heaps = result.json()["heaps"];
      ASSERT_EQ(heaps.size(), 3U);
      EXPECT_EQ(heaps[1]["offset"], image.size() + 5);
    }
  }
  EXPECT_EXIT_CODE(inspect(image + with(1231, 1).replace(8, 4, "AAAA")), 1);
  // The tool's own code holds the magic number.
  EXPECT_EXIT_CODE(inspect(image + tool::read_file(kBuild / "bin/tagheap-inspect")), 0);
  const Result cut = inspect(image + image.substr(0, 700));
  EXPECT_EXIT_CODE(cut, 2);
  EXPECT_THAT(cut.err, HasSubstr("at offset 4096 is cut short"));
}

TEST_F(Inspect, ManyHeapsAreAllCheckedAndThePageStaysSmall) {
  std::string large(1 << 17, '\0');
  tagheap_malloc(tagheap_init(large.data(), large.size()), 1);
  std::string dump;
  for (int count = 0; count < 300; ++count) dump += large;
  EXPECT_EXIT_CODE(inspect(dump + with(847, 1), {"--html", "page.html"}), 1);
  EXPECT_THAT(read("page.html"), HasSubstr("DAMAGED"));
  EXPECT_LT(read("page.html").size(), 3000000U);
}

TEST_F(Inspect, WhatIsTooLargeIsRefusedByItsLimit) {
  fs::resize_file(write("vast", image), 3000000000);
  for (const auto &[file, cause] : {std::pair{"vast", "ulimit -v"}, {"/dev/zero", "over the limit"}}) {
    const Result result =
        run({"sh", "-c", R"(ulimit -v 2000000; exec "$0" "$1")", kBuild / "bin/tagheap-inspect", file});
    EXPECT_EXIT_CODE(result, 2);
    EXPECT_THAT(result.err, HasSubstr(cause));
  }
}

TEST_F(Inspect, FindsACompactHeapAndEachDamage) {
  const std::string sample = tool::read_file(kSamples / "v1.compact.heap");
  const auto heaps = inspect("Tcl" + sample + image, {"--json"}).json()["heaps"];
  ASSERT_EQ(heaps.size(), 2U);
  EXPECT_EQ(heaps[0]["offset"], 3);
  EXPECT_EQ(heaps[0]["compact"], true);
  EXPECT_EQ(heaps[0]["fault"], nullptr);
  EXPECT_EQ(heaps[0]["map"][0]["offset"], 48);
  EXPECT_EQ(heaps[1]["compact"], false);
  for (const auto &[at, rule] : std::map<int, std::string>{
           {0, "magic"}, {2, "version"}, {4, "extent"}, {10, "used-count"}, {46, "tiling"}}) {
    const Result result =
        inspect(std::string(40, '\0') + std::string(sample).replace(at, 2, "AA"), {"--json"});
    ASSERT_EQ(result.code, 1) << rule << result;
    EXPECT_EQ(result.json()["heaps"][0]["fault"]["rule"], rule);
    EXPECT_EQ(result.json()["heaps"][0]["fault"]["offset"], at);
  }
  EXPECT_THAT(inspect(sample.substr(0, 500)).err, HasSubstr("cut short"));
  EXPECT_THAT(inspect(std::string(sample).replace(2, 1, "\2")).err, HasSubstr("format version 2"));
  EXPECT_THAT(
      inspect("Tcl is a language, and this is a line of text about it that runs on past 64 bytes").err,
      HasSubstr("no heap is in it"));
  write("heap", sample);
  for (const char *listing : {"xxd -e heap", "hexdump heap"})
    EXPECT_EXIT_CODE(inspect(run({"sh", "-c", listing}).out), 0) << listing;
}

TEST_F(Inspect, FindsAGuardedHeapAndEachDamage) {
  const std::string sample = tool::read_file(kSamples / "v1.guarded.heap");
  const auto heaps = inspect("12345" + sample + image, {"--json"}).json()["heaps"];
  ASSERT_EQ(heaps.size(), 2U);
  EXPECT_EQ(heaps[0]["offset"], 5);
  EXPECT_EQ(heaps[0]["guarded"], true);
  EXPECT_EQ(heaps[0]["fault"], nullptr);
  EXPECT_EQ(heaps[1]["guarded"], false);

  for (const auto &[at, length, rule, block] :
       std::vector<std::tuple<int, int, std::string, nlohmann::json>>{{135, 1, "guard", 112},
                                                                      {135, 1900, "guard", 112},
                                                                      {170, 1, "fill", 144},
                                                                      {0, 3, "options", nullptr},
                                                                      {16, 4, "magic", nullptr}}) {
    const Result result = inspect(std::string(sample).replace(at, length, length, 'A'), {"--json"});
    ASSERT_EQ(result.code, 1) << result;
    auto fault = result.json()["heaps"][0]["fault"];
    EXPECT_EQ(fault["rule"], rule);
    EXPECT_EQ(fault["block_at_fault"]["offset"], block) << rule;
  }
  EXPECT_THAT(inspect(sample.substr(16)).err, HasSubstr("lacks the 16 bytes before its header"));
  EXPECT_THAT(inspect(sample.substr(0, 1000)).err, HasSubstr("cut short"));
}

}  // namespace tagheap::test
