#include "tools/common/libraries.hpp"

#include <map>

#include "tools/common/tool.hpp"

namespace tagheap::tool {

std::filesystem::path find_library(const std::string &name) {
  namespace fs = std::filesystem;
  static const std::map<std::string, std::string> system{{"glibc", "libc.so.6"},
                                                         {"jemalloc", "libjemalloc.so.2"},
                                                         {"mimalloc", "libmimalloc.so.2"},
                                                         {"tcmalloc", "libtcmalloc_minimal.so.4"}};
  if (system.contains(name)) return system.at(name);
  const fs::path folder = installed("lib/tagheap");
  if (name.find('/') == std::string::npos && fs::exists(folder / (name + ".so")))
    return folder / (name + ".so");
  if (!name.empty() && fs::exists(name)) return fs::absolute(name);
  std::string names;
  for (const fs::path &file : files_in(folder))
    names += file.extension() == ".so" ? file.stem().string() + ", " : "";
  throw std::runtime_error(name + " is neither a file nor one of " + names +
                           "glibc, jemalloc, mimalloc and tcmalloc");
}

}  // namespace tagheap::tool
