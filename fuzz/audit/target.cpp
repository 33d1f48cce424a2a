#include "fuzz/audit/target.hpp"

#include <fmt/core.h>

#include "fuzz/tool/tool.hpp"

namespace tagheap::audit {

namespace fs = std::filesystem;

Target find_target(const std::string &name) {
  fs::path library = tool::installed("lib/tagheap/instrumented") / (name + ".so");
  if (!fs::exists(library)) library = tool::installed("lib/tagheap") / (name + ".so");
  if (name.find('/') != std::string::npos || !fs::exists(library)) library = fs::absolute(name);
  if (!fs::exists(library)) {
    throw std::runtime_error(fmt::format("{} is neither a built-in subject nor a file", name));
  }
  return {name, library,
          tool::read_file(library).find("__sanitizer_cov_8bit_counters_init") != std::string::npos};
}

}  // namespace tagheap::audit
