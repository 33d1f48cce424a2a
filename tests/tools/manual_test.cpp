// Runs the `console` blocks of each page in turn, in a copy of docs/examples/audit. Each line that a page
// shows must be printed, in that order, but for its numbers and spacing. `...` stands for lines left out.
#include <regex>

#include "tests/support/command.hpp"

namespace tagheap::test {

class Manual : public InFolder, public testing::WithParamInterface<std::string> {
 protected:
  static std::string blurred(const std::string &text) {
    static const std::regex figures("[0-9][0-9,.]*|#+");
    std::string blur = std::regex_replace(text, figures, "0");
    std::erase(blur, ' ');
    return blur;
  }
};

TEST_P(Manual, ItsCommandsPrintWhatItShows) {
  ASSERT_RUNS(run({"cmake", "--install", kBuild, "--prefix", path("prefix")}));
  fs::copy(kSource / "docs/examples/audit", path("mine"));
  fs::copy(kSamples / "v1.heap", path("mine/heap.bin"));
  std::istringstream page(tool::read_file(kSource / GetParam()));
  std::string printed;
  std::string status = "0";
  unsigned commands = 0;
  bool is_console = false;
  for (std::string line; std::getline(page, line);) {
    if (line.starts_with("```")) {
      is_console = line == "```console";
    } else if (is_console && line.starts_with("$ ")) {
      const Result result =
          run({"-C", "mine", "sh", "-c", "PATH=$0:$PATH; exec 2>&1; (exit " + status + "); " + line.substr(2),
               path("prefix/bin")});
      printed = blurred(result.out);
      if (line.ends_with("$?")) printed = result.out;
      status = std::to_string(result.code);
      EXPECT_LT(result.code, 2) << line << '\n' << result;
      ++commands;
    } else if (is_console && line != "...") {
      const size_t at = printed.find((line.size() == 1 ? line : blurred(line)) + '\n');
      ASSERT_NE(at, std::string::npos) << line << "\nis not in\n" << printed;
      printed.erase(0, at + 1);
    }
  }
  EXPECT_GT(commands, 0U);
}

INSTANTIATE_TEST_SUITE_P(Pages, Manual,
                         testing::Values("README.md", "docs/audit.md", "docs/subjects.md", "docs/fuzzing.md",
                                         "docs/slowdowns.md", "docs/measuring.md", "docs/inspect.md"),
                         [](const auto &test) { return fs::path(test.param).stem().string(); });

}  // namespace tagheap::test
