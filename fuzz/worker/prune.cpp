// Minimises a corpus: an input stays if it takes an edge of the subject, or takes one a number of times, that
// no shorter input does. libFuzzer's own merge would have to start this program again with other arguments.
#include <algorithm>
#include <bit>
#include <filesystem>
#include <fstream>

#include "fuzz/subject/raw_memory.hpp"
#include "fuzz/worker/stages.hpp"

namespace tagheap::fuzz {

namespace fs = std::filesystem;

std::vector<fs::path> inputs_in(const fs::path &folder) {
  std::vector<std::pair<std::uintmax_t, fs::path>> sized;
  for (const fs::directory_entry &entry : fs::directory_iterator(folder)) {
    if (entry.is_regular_file()) sized.emplace_back(entry.file_size(), entry.path());
  }
  std::sort(sized.begin(), sized.end());
  std::vector<fs::path> files;
  files.reserve(sized.size());
  for (const auto &[size, file] : sized) files.push_back(file);
  return files;
}

Input read_input(const fs::path &file) {
  constexpr std::streamsize kLongestUsed = 4096;
  Input input(kLongestUsed);
  input.resize(static_cast<std::size_t>(std::ifstream(file, std::ios::binary)
                                            .read(reinterpret_cast<char *>(input.data()), kLongestUsed)
                                            .gcount()));
  return input;
}

// Only libFuzzer's own files go, and never one that breaks a rule. Cut short at any point, it has lost no
// edge.
void run_pruning(const Job &job, FuzzMode mode) {
  constexpr std::size_t kHashDigits = 40;
  unsigned char *const counters =
      bytes_at(job.subject.code.from + static_cast<Address>(job.shared.coverage.counters_at));
  const std::size_t count = static_cast<std::size_t>(job.shared.coverage.block_count);
  const std::vector<unsigned char> zeros(count);
  std::vector<unsigned> seen(count);
  for (const fs::path &file : inputs_in(job.arguments.at(0))) {
    if (job.expired()) return;
    // The auditor notes one that kills the worker among the known sites.
    const std::string name = file.filename();
    const std::uint64_t mark = std::hash<std::string>{}(name) | 1;
    if (job.shared.known.has_site(mark)) continue;
    job.shared.cursor = mark;
    raw_copy(counters, zeros.data(), count);
    bool is_needed = run_input(job.subject, read_input(file), mode, job.shared).has_value();
    for (std::size_t edge = 0; edge < count; ++edge) {
      const unsigned bucket = std::bit_floor(unsigned{counters[edge]});
      is_needed = is_needed || (bucket & ~seen[edge]) != 0;
      seen[edge] |= bucket;
    }
    if (!is_needed && name.size() == kHashDigits &&
        name.find_first_not_of("0123456789abcdef") == std::string::npos)
      fs::remove(file);
  }
  job.shared.finished = true;
}

}  // namespace tagheap::fuzz
