#include "fuzz/report/out_folder.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "tools/common/tool.hpp"
#include "tools/formats/ops_file.hpp"

namespace tagheap::fuzz {

namespace fs = std::filesystem;

namespace {

constexpr std::string_view kReproducerSignature = "/* Broken rule: ";

// An empty file of this name says that the auditor made the folder.
constexpr const char *kSupportMarker = ".tagheap-audit";

// Each report, and words that only the auditor's have.
struct ReportFile {
  const char *name;
  std::vector<std::string_view> signatures;
};
const std::vector<ReportFile> kReports{{"report.json", {"\"inside-region\""}},
                                       {"junit.xml", {"name=\"inside-region\""}},
                                       {"report.sarif", {"\"name\": \"tagheap-audit\""}},
                                       {"summary.md", {"## PASS: `", "## FAIL: `", "## INTERRUPTED: `"}},
                                       {"report.html", {"<title>Audit of "}}};

void require_own(const fs::path &file, const std::vector<std::string_view> &signatures) {
  if (!fs::is_regular_file(file) || fs::is_empty(file)) return;
  const std::string text = tool::read_file(file);
  if (std::ranges::none_of(signatures,
                           [&](std::string_view words) { return text.find(words) != std::string::npos; }))
    throw std::runtime_error(
        file.string() + " is no report of an audit, and would be replaced; name another folder with --out");
}

fs::path support_folder_in(const fs::path &out) {
  for (unsigned count = 1;; ++count) {
    fs::path folder = out / (count == 1 ? "include" : fmt::format("include-{}", count));
    if (!fs::exists(fs::symlink_status(folder)) || fs::exists(folder / kSupportMarker)) return folder;
  }
}

std::string heading_of(const FindingReport &found) {
  std::vector<Words> commands;
  for (const Words &command : found.build) commands.push_back(from_here(command));
  return fmt::format(
      "{}{}: {}\n *\n *   {} && ./reproducer\n *\n * {} */\n", kReproducerSignature,
      info(found.finding.rule).name, replace_all(tool::printable(found.finding.detail), "*/", "* /"),
      replace_all(script_of(commands), "*/", "*''/"),
      found.is_confirmed() ? "Run that in the folder where the audit ran. It exits 0 once the rule holds."
                           : found.doubt());
}

}  // namespace

OutFolder::OutFolder(fs::path path, tool::Paths inputs) : path_(std::move(path)), inputs_(std::move(inputs)) {
  std::error_code error;
  is_new_ = fs::create_directories(path_, error);
  if (error || access(path_.c_str(), W_OK) != 0)
    throw std::runtime_error(path_.string() + " cannot be written; name another folder with --out");
  for (const auto &[name, signatures] : kReports) {
    tool::check_output(path_ / name, inputs_);
    require_own(path_ / name, signatures);
  }
  lock_ = open(path_.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (flock(lock_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    close(lock_);
    throw std::runtime_error(path_.string() +
                             " is in use by another audit; wait, or name another folder with --out");
  }
  for (const ReportFile &report : kReports) fs::remove(path_ / report.name, error);
  support_ = fs::absolute(support_folder_in(path_)).lexically_normal();
}

OutFolder::~OutFolder() {
  if (is_new_) rmdir(path_.c_str());  // only where nothing came of the run
  close(lock_);
}

void OutFolder::save(const Report &report) const {
  tool::write_file(path_ / "report.json", tool::json_text(to_json(report)));
  tool::write_file(path_ / "junit.xml", to_junit(report));
  tool::write_file(path_ / "report.sarif", tool::json_text(to_sarif(report)));
  tool::write_file(path_ / "summary.md", to_markdown(report));
  tool::write_file(page(), to_html(report));
}

bool OutFolder::may_replace(const fs::path &file, std::string_view signature) const {
  const auto is_it = [&](const fs::path &input) { return tool::is_same_file(file, input); };
  if (!fs::exists(fs::symlink_status(file))) return true;
  return fs::is_regular_file(fs::symlink_status(file)) &&
         tool::read_file(file).find(signature) != std::string::npos &&
         std::none_of(inputs_.begin(), inputs_.end(), is_it);
}

// An earlier run's are replaced. An input, or a file of the user's own, keeps its name.
void OutFolder::name_reproducers(FindingReport &found) const {
  const std::string rule(info(found.finding.rule).name);
  for (unsigned count = 1;; ++count) {
    const std::string name = count == 1 ? rule : fmt::format("{}-{}", rule, count);
    found.ops_file = path_ / (name + ".ops");
    found.c_file = path_ / (name + ".c");
    if (may_replace(found.ops_file, "\n# " + rule + ": ") &&
        may_replace(found.c_file, kReproducerSignature) && names_.insert(name).second)
      break;
  }
  if (!found.program.empty()) found.ops_file.clear();
}

void OutFolder::save_reproducer(const Report &report, FindingReport &found, Sanitizer sanitizer) const {
  found.build = report.target.commands(sanitizer, "reproducer", fs::absolute(found.c_file).lexically_normal(),
                                       support_, found.program.empty() ? Words{} : Words{"-pthread"});
  if (!report.target.support.empty()) {
    fs::create_directories(support_);
    tool::write_file(support_ / kSupportMarker, "");
    report.target.write_support(support_);
  }
  const std::string why = fmt::format("{}: {}", info(found.finding.rule).name, found.finding.detail);
  if (!found.ops_file.empty()) tool::write_file(found.ops_file, to_text(found.scenario, kOpsGrammar, why));
  tool::write_file(found.c_file, heading_of(found) +
                                     (found.program.empty()
                                          ? write_reproducer(report.target, report.facts, found.finding.rule,
                                                             found.scenario, found.log, support_.filename())
                                          : found.program));
}

void OutFolder::remove_reproducers(const FindingReport &found) const {
  std::error_code ignored;
  for (const fs::path &file : {found.ops_file, found.c_file}) fs::remove(file, ignored);
}

}  // namespace tagheap::fuzz
