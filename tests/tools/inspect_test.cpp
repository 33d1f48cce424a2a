// tagheap-inspect.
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

TEST_F(Inspect, ThePageMarksTheDamageAndTheBlockBeforeIt) {
  EXPECT_EXIT_CODE(inspect(with(1231, 1), {"--html", "page.html"}), 1);
  const auto page = in_browser("page.html",
                               "[all('.bad').map(r => r.textContent), all('.before').length, "
                               "all('i').length, document.body.innerText]");
  EXPECT_THAT(page[0], testing::ElementsAre("offset 1216"));
  EXPECT_EQ(page[1], 304 / 16 - 1);
  EXPECT_EQ(page[2], 0);
  EXPECT_THAT(page[3].get<std::string>(), HasSubstr("before the damage: 1 live block at offset 928"));
}

}  // namespace tagheap::test
