// The few files that no theorem can judge are pinned to the text that was read.
#include <fmt/format.h>

#include "proofs/lint/lint.hpp"
#include "proofs/lint/tokens.hpp"
#include "tools/common/tool.hpp"

namespace tagheap::proof {

Verdict trusted_text_is_unchanged(const std::filesystem::path &source) {
  std::vector<std::string> files{
      "alloc/core/hints.hpp",           "alloc/core/memory.hpp",           "alloc/core/repeat.hpp",
      "alloc/guarded/machine.hpp",      "alloc/include/tagheap/tagheap.h", "alloc/include/tagheap/guarded.h",
      "alloc/include/tagheap/compact.h"};
  for (const std::filesystem::path &file : tool::files_in(source / "alloc/heap"))
    files.push_back("alloc/heap/" + file.filename().string());
  const std::string list = "proofs/lint/trusted.txt";
  const std::string pinned = tool::read_file(std::filesystem::path(TAGHEAP_SOURCE_FOLDER) / list);
  Verdict verdict{"", {{"files", files.size()}}};
  for (const std::string &file : files) {
    std::uint64_t hash = 14695981039346656037U;  // FNV-1a
    for (const Token &token : tokens_of(source / file)) {
      if (matches(token.text, R"(#define TAGHEAP_VERSION "[\d.]+")")) continue;
      for (const char letter : token.text + ' ')
        hash = (hash ^ static_cast<unsigned char>(letter)) * 1099511628211U;
    }
    const std::string line = fmt::format("{:016x} {}\n", hash, file);
    if (pinned.find(line) == std::string::npos)
      verdict.failure +=
          fmt::format("{} is trusted, and has changed. Read it, then put this in {}:\n{}", file, list, line);
  }
  return verdict;
}

}  // namespace tagheap::proof
