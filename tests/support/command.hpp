// Running the tools as a user does, in a folder of the test's own.
#pragma once

#include <gmock/gmock.h>
#include <sys/wait.h>
#include <unistd.h>

#include <nlohmann/json.hpp>

#include "tools/common/process.hpp"
#include "tools/common/tool.hpp"

namespace tagheap::test {

namespace fs = std::filesystem;
using testing::HasSubstr;
using testing::Not;
using Words = std::vector<std::string>;

inline const fs::path kSource = TAGHEAP_SOURCE_DIR;
inline const fs::path kBuild = TAGHEAP_BUILD_DIR;
inline const fs::path kSamples = kSource / "tests/samples";

inline const std::string kPlanted = kSource / "tests/subjects/planted.c";

struct Result {
  int code;  // 128 plus the signal, where one ended it
  std::string out;
  std::string err;

  nlohmann::json json() const { return nlohmann::json::parse(out); }
};

inline std::ostream &operator<<(std::ostream &to, const Result &result) {
  return to << result.out << result.err;
}

inline Words operator+(Words first, const Words &second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

// An audit in a test ends by a count, so that a slow machine searches as far as a fast one. The directed
// stage of a small subject has fewer operations than the default, and so runs to its end.
inline Words each_stage(uint64_t operations = 50000) { return {"--operations", std::to_string(operations)}; }
inline const Words kUntilFound = Words{"--first"} + each_stage(1000000);

class InFolder : public testing::Test {
 protected:
  fs::path path(const fs::path &name) const { return folder_.path() / name; }
  std::string read(const fs::path &name) const { return tool::read_file(path(name)); }
  std::string write(const fs::path &name, std::string_view contents) const {
    fs::create_directories(path(name).parent_path());
    tool::write_file(path(name), contents);
    return path(name);
  }

  Result run(const Words &command, const Words &environment = {}) const {
    const Words shell{"sh", "-c", "exec env \"$@\" >.stdout", "sh"};
    const tool::Finished done = tool::run({shell + environment + command, {}, -1, folder_.path()});
    const int code = WIFEXITED(done.status) ? WEXITSTATUS(done.status) : 128 + WTERMSIG(done.status);
    return {code, read(".stdout"), done.output};
  }
  Result audit(const Words &arguments) const { return run(Words{kBuild / "bin/tagheap-audit"} + arguments); }

  // The audit that gave `result` passed, and made enough operations on each subject for that to mean
  // something.
  testing::AssertionResult passed(const Result &result, uint64_t least = 20000) const {
    if (result.code != 0) return testing::AssertionFailure() << "it exited " << result.code << '\n' << result;
    unsigned reports = 0;
    for (const fs::path &file : fs::recursive_directory_iterator(path("audit-report"))) {
      if (file.filename() != "report.json") continue;
      ++reports;
      const auto report = nlohmann::json::parse(read(file));
      if (report["operations"] < least) {
        return testing::AssertionFailure()
               << report["subject"] << " got only " << report["operations"] << " operations of " << least;
      }
    }
    return reports != 0 ? testing::AssertionSuccess() : testing::AssertionFailure() << "it left no report";
  }

  // Makes ./program from a source that uses the library.
  Result build(const std::string &compiler, const fs::path &source, const Words &more = {}) const {
    return run(Words{compiler, "-Wall", "-Wextra", "-Werror", "-g", "-I", kBuild / "include", source,
                     kBuild / "lib/libtagheap.a", "-o", "program"} +
               more);
  }

  // What a JavaScript expression gives once a browser has laid the page out in a window of that width.
  nlohmann::json in_browser(const fs::path &page, const std::string &expression, int width = 1000) const {
    std::string html = read(page);
    const size_t policy = html.find("<meta http-equiv");
    html.erase(policy, html.find('>', policy) + 1 - policy);
    write("probe.html", html +
                            "<script>const all = s => [...document.querySelectorAll(s)];"
                            "document.title = '@@' + btoa(unescape(encodeURIComponent(JSON.stringify(" +
                            expression + "))))</script>");
    Words browser{"chromium",
                  "--headless",
                  "--disable-gpu",
                  "--disable-quic",
                  "--no-first-run",
                  "--disable-background-networking",
                  "--disable-component-update",
                  "--disable-sync",
                  "--user-data-dir=" + path("profile").string(),
                  "--window-size=" + std::to_string(width) + ",800",
                  "--dump-dom",
                  "file://" + path("probe.html").string()};
    if (geteuid() == 0) browser.emplace_back("--no-sandbox");
    const std::string dom = run(browser).out;
    const size_t from = dom.find("<title>@@") + 9;
    write("answer", dom.substr(from, dom.find('<', from) - from));
    return run({"base64", "-d", "answer"}).json();
  }

 private:
  tool::ScratchFolder folder_;
};

inline std::string replaced(std::string text, const std::string &from, const std::string &to) {
  EXPECT_THAT(text, HasSubstr(from));
  for (size_t at = 0; (at = text.find(from, at)) != std::string::npos; at += to.size())
    text.replace(at, from.size(), to);
  return text;
}

}  // namespace tagheap::test

#define EXPECT_EXIT_CODE(result, wanted) \
  EXPECT_THAT(result, testing::Field(&tagheap::test::Result::code, wanted))
#define ASSERT_RUNS(result) ASSERT_THAT(result, testing::Field(&tagheap::test::Result::code, 0))
