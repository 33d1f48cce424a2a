// What the user named, as a shared object that a worker can load.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace tagheap::audit {

struct Target {
  std::string name;
  std::filesystem::path library;
  bool instrumented = false;  // with coverage and sanitizers; otherwise it is a black box
};

// Throws, saying what to do, where a name leads nowhere.
Target find_target(const std::string &name);

}  // namespace tagheap::audit
