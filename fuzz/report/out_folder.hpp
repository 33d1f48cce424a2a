// The folder of one audit's reports and reproducers. No other audit may use it meanwhile.
#pragma once

#include "fuzz/report/report.hpp"
#include "tools/common/output.hpp"

namespace tagheap::fuzz {

class OutFolder {
 public:
  // Removes an earlier run's reports, so that its verdict cannot pass for this one's.
  OutFolder(std::filesystem::path path, tool::Paths inputs);
  ~OutFolder();
  OutFolder(const OutFolder &) = delete;
  OutFolder &operator=(const OutFolder &) = delete;

  std::filesystem::path page() const { return path_ / "report.html"; }
  void save(const Report &report) const;

  // No two threads may name at once.
  void name_reproducers(FindingReport &found) const;
  void save_reproducer(const Report &report, FindingReport &found, Sanitizer sanitizer) const;
  void remove_reproducers(const FindingReport &found) const;

 private:
  bool may_replace(const std::filesystem::path &file, std::string_view signature) const;

  std::filesystem::path path_;
  std::filesystem::path support_;  // for the files that reproducers include
  tool::Paths inputs_;
  mutable std::set<std::string> names_;
  bool is_new_ = false;
  int lock_ = -1;
};

}  // namespace tagheap::fuzz
