// Running the tools from a shell, where none may leave a temporary file behind.
#pragma once

#include "tests/support/command.hpp"

namespace tagheap::test {

class NothingLost : public InFolder {
 protected:
  void SetUp() override { fs::create_directory(path("tmp")); }
  void TearDown() override { EXPECT_THAT(tool::files_in(path("tmp")), testing::IsEmpty()); }

  Result shell(const std::string &script) const {
    return run({"bash", "-c", "PATH=$0:$PATH; " + script, kBuild / "bin"},
               {"TMPDIR=" + path("tmp").string()});
  }
  nlohmann::json report() const { return nlohmann::json::parse(read("audit-report/report.json")); }
};

}  // namespace tagheap::test
