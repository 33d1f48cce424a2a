// The pages of tagheap-inspect and tagheap-trace, as a browser lays them out.
#include "tests/support/command.hpp"

namespace tagheap::test {

using Browser = InFolder;

TEST_F(Browser, TheInspectorsPageMarksTheDamageAndTheBlockBeforeIt) {
  write("<i>mage", tool::read_file(kSamples / "v1.heap").replace(1231, 1, 1, 1));
  EXPECT_EXIT_CODE(run({kBuild / "bin/tagheap-inspect", path("<i>mage"), "--html", "page.html"}), 1);
  const auto page = in_browser("page.html",
                               "[all('.bad').map(r => r.textContent), all('.before').length, "
                               "all('i').length, document.body.innerText]");
  EXPECT_THAT(page[0], testing::ElementsAre("offset 1216"));
  EXPECT_EQ(page[1], 304 / 16 - 1);
  EXPECT_EQ(page[2], 0);
  EXPECT_THAT(page[3].get<std::string>(), HasSubstr("before the damage: 1 live block at offset 928"));
}

TEST_F(Browser, AComparisonsPageHasABarForEachFigureAndKeepsTextAsText) {
  ASSERT_RUNS(
      run({kBuild / "bin/tagheap-trace", "compare", write("<b>.rep", tool::read_file(kSamples / "v1.trace")),
           kSamples / "traces/glibc.mtrace", "-s", "tagheap", "-s", "glibc", "-s",
           kBuild / "lib/tagheap/implicit-list.so", "--html", "page.html"}));
  const auto page =
      in_browser("page.html",
                 "[all('h2')[0].innerText, all('svg')[0].querySelectorAll('.bar').length, all('b').length]");
  EXPECT_THAT(page[0].get<std::string>(), testing::StartsWith("<b>: "));
  EXPECT_EQ(page[1], 3 + 2);
  EXPECT_EQ(page[2], 0);
}

}  // namespace tagheap::test
