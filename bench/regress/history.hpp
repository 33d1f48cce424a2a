// The figures of past runs: one JSON object a line, as docs/formats.md describes.
#pragma once

#include "bench/regress/revision.hpp"

namespace tagheap::bench {

struct Entry {
  std::string commit;
  Figures figures;
};

// Empty where there is no such file. Throws, naming the line, where it cannot be read whole.
std::vector<Entry> read_history(const std::filesystem::path &file);
void append_history(const std::filesystem::path &file, const Entry &entry);
std::string history_html(const std::vector<Entry> &history);

}  // namespace tagheap::bench
