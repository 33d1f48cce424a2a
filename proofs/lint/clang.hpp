// What clang makes of a few lines that include a checkout's files.
#pragma once

#include "tools/common/process.hpp"
#include "tools/common/tool.hpp"

namespace tagheap::proof {

// A child's standard output, which may be longer than tool::run() keeps.
inline std::string output_of(const std::vector<std::string> &command) {
  const tool::ScratchFolder scratch;
  std::vector<std::string> shell{"sh", "-c", R"(exec "$@" >"$0")", scratch.path() / "output"};
  shell.insert(shell.end(), command.begin(), command.end());
  const tool::Finished done = tool::run({shell});
  if (done.status != 0) throw std::runtime_error(command[0] + " failed:\n" + done.output);
  return tool::read_file(scratch.path() / "output");
}

inline std::string clang_makes(const std::filesystem::path &source, const std::string &unit,
                               std::vector<std::string> flags) {
  const tool::ScratchFolder scratch;
  tool::write_file(scratch.path() / "unit.cpp", unit);
  flags.insert(flags.begin(), {"clang++", "-std=c++20", "-I", source, "-I", source / "alloc/include",
                               scratch.path() / "unit.cpp"});
  return output_of(flags);
}

}  // namespace tagheap::proof
