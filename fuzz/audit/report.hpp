// What an audit found, and its renderings.
#pragma once

#include <array>
#include <bitset>
#include <filesystem>
#include <string>
#include <vector>

#include "fuzz/audit/target.hpp"
#include "fuzz/harness/operation.hpp"
#include "fuzz/harness/rules.hpp"
#include "fuzz/tool/json.hpp"

namespace tagheap::audit {

struct StageReport {
  std::string name;
  std::uint64_t operations = 0;
  std::uint64_t scenarios = 0;
  double seconds = 0;
  std::string remark;
};

struct FindingReport {
  fuzz::Finding finding;
  std::string stage;
  fuzz::Scenario scenario;
  bool confirmed = false;  // the scenario alone breaks the rule again, in a new process
  std::string output;      // what the subject and the sanitizers printed
  std::filesystem::path ops_file;
};

struct Report {
  Target target;
  std::uint64_t seed = 0;
  double seconds = 0;
  std::vector<StageReport> stages;
  std::vector<FindingReport> findings;
  std::array<std::uint64_t, fuzz::kRules> tried{};
  std::bitset<fuzz::kTraits> traits;

  std::uint64_t operations() const {
    std::uint64_t total = 0;
    for (const StageReport &stage : stages) total += stage.operations;
    return total;
  }
};

std::string summary(const Report &report);
tool::Json to_json(const Report &report);

}  // namespace tagheap::audit
