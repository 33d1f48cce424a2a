// The README and the manual: their commands print what they show, they leave out nothing that is public,
// and their links lead somewhere.
#include <regex>
#include <set>
#include <sstream>

#include "tests/support/command.hpp"

namespace tagheap::test {

// Runs the `console` blocks of each page in turn, in a copy of docs/examples/audit. Each line that a page
// shows must be printed, in that order, but for its numbers and spacing. `...` stands for lines left out.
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
                         testing::Values("README.md", "docs/audit.md", "docs/audit-any-shape.md",
                                         "docs/ci.md", "docs/debugging.md", "docs/traces-and-sizing.md"),
                         [](const auto &test) {
                           std::string name = fs::path(test.param).stem();
                           std::ranges::replace(name, '-', '_');
                           return name;
                         });

class ManualText : public InFolder {
 protected:
  using Names = std::set<std::string>;

  static std::string page(const std::string &name) { return tool::read_file(kSource / "docs" / name); }

  static std::vector<fs::path> pages() {
    std::vector<fs::path> all{kSource / "README.md"};
    for (const fs::path &file : tool::files_in(kSource / "docs"))
      if (file.extension() == ".md") all.push_back(file);
    return all;
  }

  // The first group of each match. Lines are searched one by one, so `^` is the start of any.
  static Words matches(const std::string &text, const std::string &pattern) {
    const std::regex regex(pattern);
    Words found;
    std::istringstream lines(text);
    for (std::string line; std::getline(lines, line);)
      for (std::sregex_iterator match(line.begin(), line.end(), regex), end; match != end; ++match)
        found.push_back((*match)[1]);
    return found;
  }

  static Names words_in(const std::string &text) {
    const Words words = matches(text, R"(([-\w]+))");
    return {words.begin(), words.end()};
  }

  // From a heading to the next of any level.
  static std::string section(const std::string &text, const std::string &heading) {
    const size_t from = text.find("# " + heading + '\n');
    if (from == std::string::npos) throw std::runtime_error("there is no heading " + heading);
    return text.substr(from, text.find("\n#", from) - from);
  }

  static std::string without_code_blocks(const fs::path &file) {
    std::string prose;
    bool is_code = false;
    std::istringstream lines(tool::read_file(file));
    for (std::string line; std::getline(lines, line);) {
      if (line.starts_with("```")) is_code = !is_code;
      if (!is_code) prose += line + '\n';
    }
    return prose;
  }

  // As GitHub makes them of the headings.
  static Names anchors_in(const fs::path &file) {
    Names anchors;
    for (const std::string &heading : matches(without_code_blocks(file), "^#+ (.*)")) {
      std::string anchor;
      for (const unsigned char c : heading) {
        if (c == ' ') anchor += '-';
        if (std::isalnum(c) != 0 || c == '-' || c == '_') anchor += static_cast<char>(std::tolower(c));
      }
      anchors.insert(anchor);
    }
    return anchors;
  }

  // Private are the names that end in an underscore, and those that a macro puts in a public one's place.
  static Names public_functions(const fs::path &header) {
    const std::string text =
        std::regex_replace(tool::read_file(header), std::regex(R"(TAGHEAP_NAME\((\w*), (\w+)\))"), "$1c_$2");
    const Words declared = matches(text, R"(^(?!typedef)[A-Za-z][\w *]*[ *]([a-z]\w*[a-z0-9])\()");
    Names names(declared.begin(), declared.end());
    for (const std::string &substitute : matches(text, R"(^#define \w+ (\w+)$)")) names.erase(substitute);
    return names;
  }

  std::string help(const std::string &tool, const Words &subcommand = {}) const {
    const Result result = run(Words{kBuild / "bin" / tool} + subcommand + Words{"--help"});
    EXPECT_EXIT_CODE(result, 0);
    return result.out;
  }

  // The options that all tools share are on the first page.
  static void expect_options_on(const std::string &name, const std::string &help) {
    const Names words = words_in(page(name) + section(page("getting-started.md"), "The tools"));
    const Words spellings = matches(help, R"(^ {2,8}(-[-\w]+(, ?-[-\w]+)*))");
    EXPECT_THAT(spellings, testing::Contains("--json")) << help;
    for (const std::string &spelling : spellings)
      for (const std::string &option : words_in(spelling))
        EXPECT_TRUE(words.contains(option)) << option << " is not in " << name;
  }
};

TEST_F(ManualText, TheReferencesNameEveryPublicFunction) {
  const Names words = words_in(page("reference.md") + page("audit-reference.md"));
  Names all;
  for (const fs::path &header : tool::files_in(kSource / "alloc/include/tagheap"))
    if (header.extension() == ".h") all.merge(public_functions(header));
  EXPECT_THAT(all, testing::IsSupersetOf({"tagheap_malloc", "tagheap_takes_region", "tagheap_rule_name",
                                          "init_c_malloc", "c_free", "tagheap_lua_alloc", "subject_create"}));
  for (const std::string &function : all) EXPECT_TRUE(words.contains(function)) << function;
}

TEST_F(ManualText, TheListOfRulesIsTheAuditors) {
  const Result result =
      audit({kBuild / "lib/tagheap/tagheap.so", "--stages", "directed", "--operations", "6000", "--json"});
  ASSERT_RUNS(result);
  const nlohmann::json rules = result.json().at("rules");
  Words reported;
  for (const auto &rule : rules.items()) reported.push_back(rule.key());
  EXPECT_THAT(matches(section(page("audit-reference.md"), "Rules"), R"(^\| `([^`]+)` \|)"),
              testing::UnorderedElementsAreArray(reported));
}

TEST_F(ManualText, EveryOptionIsOnItsToolsPage) {
  expect_options_on("audit-reference.md", help("tagheap-audit"));
  expect_options_on("debugging.md", help("tagheap-inspect"));
  const std::string trace = help("tagheap-trace");
  expect_options_on("traces-and-sizing.md", trace);
  const size_t from = trace.find("\nSubcommands:");
  const Words subcommands = matches(trace.substr(from, trace.find("\n\n", from) - from), R"(^  (\w+))");
  EXPECT_THAT(subcommands, testing::Contains("compare"));
  for (const std::string &subcommand : subcommands)
    expect_options_on("traces-and-sizing.md", help("tagheap-trace", {subcommand}));
}

TEST_F(ManualText, EveryRelativeLinkResolves) {
  for (const fs::path &file : pages()) {
    const Words links = matches(without_code_blocks(file), R"(\]\((?!https?:)([^)]+)\))");
    EXPECT_THAT(links, Not(testing::IsEmpty())) << file;
    for (const std::string &link : links) {
      SCOPED_TRACE(file.string() + " links to " + link);
      const size_t hash = link.find('#');
      const fs::path target = hash == 0 ? file : file.parent_path() / link.substr(0, hash);
      if (!fs::exists(target)) {
        ADD_FAILURE() << "there is no such file";
      } else if (hash != std::string::npos) {
        EXPECT_THAT(anchors_in(target), testing::Contains(link.substr(hash + 1)));
      }
    }
  }
}

TEST_F(ManualText, TheReadmeListsEveryPage) {
  Words listed{kSource / "README.md"};
  for (const std::string &link :
       matches(section(tool::read_file(kSource / "README.md"), "Manual"), R"(\]\(([^)]+)\))"))
    listed.push_back(kSource / link);
  EXPECT_THAT(pages(), testing::UnorderedElementsAreArray(listed));
}

TEST_F(ManualText, TheReadmesFiguresAreThoseOfTheResults) {
  const std::string readme = tool::read_file(kSource / "README.md");
  const std::string results = page("results.md");
  const Words figures = matches(replaced(section(readme, "Figures"), "**", ""), R"(\| (\d[^|]*) (?=\|))");
  EXPECT_THAT(figures, Not(testing::IsEmpty()));
  for (const std::string &figure : figures) EXPECT_THAT(results, HasSubstr("| " + figure + " |"));

  const Words fixes = matches(section(results, "Known bugs in real allocators"), R"(, ([0-9a-f]{7,}) \|)");
  EXPECT_THAT(readme, HasSubstr(" " + std::to_string(fixes.size()) + " [known bugs"));
}

}  // namespace tagheap::test
