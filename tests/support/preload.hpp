// Running a program on libtagheap-malloc.so.
#pragma once

#include "tests/support/command.hpp"

namespace tagheap::test {

class Preload : public InFolder {
 protected:
  void SetUp() override { fs::copy(kBuild / "lib/libtagheap-malloc.so", path("malloc.so")); }
  Result preloaded(const Words &command, const Words &settings = {}) const {
    return run(command, settings + Words{"LD_PRELOAD=" + path("malloc.so").string()});
  }
  const std::string program = kBuild / "tests/preloaded";
};

}  // namespace tagheap::test
