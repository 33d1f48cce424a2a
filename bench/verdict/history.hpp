// The figures of past runs: one JSON object a line, as docs/formats.md describes.
#pragma once

#include <map>
#include <string>

#include "tools/common/output.hpp"

namespace tagheap::bench {

// By name, such as "instructions/tagheap/lua". Less is better.
using Figures = std::map<std::string, double>;

struct Entry {
  std::string commit;
  Figures figures;
};

// Before the work. Throws where the history cannot be read whole, naming the line, or it or its chart not
// written.
void check_history(const std::filesystem::path &file, const tool::Paths &inputs);

// Appends to the history, and draws it. Gives the chart's file.
std::filesystem::path keep_history(const std::filesystem::path &file, const std::vector<Entry> &entries);

}  // namespace tagheap::bench
