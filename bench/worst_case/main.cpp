// tagheap-worst-case [--quick] [SUBJECT...]: the most instructions of one malloc and of one free, as the heap
// grows.
#include <fmt/format.h>

#include "bench/measure/subject_process.hpp"
#include "bench/measure/worst_case.hpp"
#include "tools/common/tool.hpp"

int main(int argc, char **argv) try {
  using namespace tagheap;
  std::vector<std::string> subjects;
  std::uint32_t most_live = 10'000'000;
  for (int index = 1; index < argc; ++index) {
    if (std::string_view(argv[index]) == "--quick") most_live = 100;
    if (std::string_view(argv[index]) != "--quick") subjects.emplace_back(argv[index]);
  }
  if (subjects.empty()) subjects.emplace_back("tagheap");
  // This throws for one that cannot be loaded, and for a pool.
  for (const std::string &subject : subjects) bench::SubjectProcess({subject, subject}, {}, 5);
  fmt::print("The most instructions of one malloc / one free\n{:>12}", "live blocks");
  for (const std::string &subject : subjects)
    fmt::print("{:>16}", std::filesystem::path(subject).stem().string());
  for (std::uint32_t live = 100; live <= most_live; live *= 10) {
    fmt::print("\n{:>12}", tool::grouped(live));
    for (const std::string &subject : subjects) {
      std::fflush(stdout);
      const std::optional<bench::WorstCase> most = bench::worst_case(subject, live);
      fmt::print("{:>16}",
                 most ? fmt::format("{} / {}", most->malloc, most->free ? std::to_string(*most->free) : "-")
                      : "failed");
    }
  }
  fmt::print("\n");
} catch (const std::exception &error) {
  std::fprintf(stderr, "tagheap-worst-case: %s\n", error.what());
  return tagheap::tool::kCouldNotRun;
}
