#include "bench/verdict/instructions.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <cstring>
#include <fstream>

#include "bench/measure/replayer.hpp"
#include "bench/verdict/git.hpp"
#include "tools/common/process.hpp"
#include "tools/common/tool.hpp"

namespace tagheap::bench {
namespace {

constexpr std::string_view kCountedReplay = "--counted-replay";

// Counting is on inside these, and not inside the subject's own functions, which may call each other.
NamedSubject counted;
extern "C" {
[[gnu::noinline]] void *tagheap_count_malloc(void *heap, std::size_t size) {
  return counted.malloc(heap, size);
}
[[gnu::noinline]] void tagheap_count_free(void *heap, void *block) { counted.free(heap, block); }
[[gnu::noinline]] void tagheap_count_free_sized(void *heap, void *block, std::size_t size,
                                                std::size_t alignment) {
  counted.free_sized(heap, block, size, alignment);
}
// An arena's free: one instruction, as the jump in each of the others is.
[[gnu::noinline]] void tagheap_count_nothing(void * /*heap*/, void * /*block*/) {}
[[gnu::noinline]] void *tagheap_count_realloc_sized(void *heap, void *block, std::size_t old_size,
                                                    std::size_t alignment, std::size_t size) {
  return counted.realloc_sized(heap, block, old_size, alignment, size);
}
[[gnu::noinline]] void *tagheap_count_realloc(void *heap, void *block, std::size_t size) {
  return counted.realloc(heap, block, size);
}
[[gnu::noinline]] void *tagheap_count_aligned(void *heap, std::size_t alignment, std::size_t size) {
  return counted.aligned_alloc(heap, alignment, size);
}

// callgrind writes one file each time this returns.
[[gnu::noinline]] bool tagheap_replay_file(const NamedSubject &subject, const char *file, std::uint32_t slots,
                                           std::uint64_t held_bytes) {
  constexpr std::size_t kPart = 1U << 16;
  const Region region(Region::size_for(counted, held_bytes));
  const Heap heap(counted, region, region.size());
  Replayer replayer(subject, heap.handle, slots);
  std::ifstream in(file, std::ios::binary);
  std::vector<Call> calls(kPart);
  bool is_served = heap.handle != nullptr;
  while (is_served && in.read(reinterpret_cast<char *>(calls.data()), kPart * sizeof(Call)).gcount() != 0)
    is_served = replayer.play({calls.data(), static_cast<std::size_t>(in.gcount()) / sizeof(Call)});
  return is_served;
}
}

}  // namespace

std::vector<double> count_instructions(const Build &build, const tool::Paths &files,
                                       const std::vector<Workload> &workloads,
                                       const std::filesystem::path &folder) {
  constexpr double kOwnJump = 1;  // in each of the functions above
  std::filesystem::create_directories(folder);
  const std::string counts = folder / "callgrind";
  std::vector<std::string> command{"valgrind",
                                   "--tool=callgrind",
                                   "--vgdb=no",
                                   "--toggle-collect=tagheap_count_*",
                                   "--dump-after=tagheap_replay_file",
                                   "--callgrind-out-file=" + counts,
                                   std::filesystem::read_symlink("/proc/self/exe"),
                                   std::string(kCountedReplay),
                                   std::to_string(build.max_request),
                                   build.library};
  const std::size_t library_at = command.size() - 1;
  for (const Workload &workload : workloads) {
    const std::string path = folder / std::to_string(command.size());
    tool::OutputFile file(path);
    workload.each_part([&](std::span<const Call> calls) {
      file.write({reinterpret_cast<const char *>(calls.data()), calls.size_bytes()});
      return true;
    });
    file.commit();
    command.insert(command.end(),
                   {path, std::to_string(workload.slots()), std::to_string(workload.peak_live_bytes()),
                    std::to_string(workload.total_bytes())});
  }
  const std::string temporary = "TMPDIR=" + folder.string();
  tool::Finished done = tool::run({command, {temporary}});
  if (tool::could_not_start(done))
    throw std::runtime_error("instructions are counted by valgrind; install it");
  // Valgrind 3.19 gives up on the debug data of clang 14.
  if (done.status != 0 && done.output.find("debuginfo") != std::string::npos && !files.empty()) {
    const std::filesystem::path stripped = folder / "stripped";
    std::filesystem::create_directory(stripped);
    for (const std::filesystem::path &file : files)
      succeed({"objcopy", "--strip-debug", file, stripped / file.filename()},
              "cannot strip " + file.string());
    command[library_at] = stripped / files[0].filename();
    done = tool::run({command, {temporary, "LD_LIBRARY_PATH=" + stripped.string()}});
  }
  if (done.status != 0) throw std::runtime_error(build.library + " failed under callgrind:\n" + done.output);
  std::vector<double> each;
  for (const Workload &workload : workloads) {
    const std::string dump = tool::read_file(fmt::format("{}.{}", counts, each.size() + 1));
    const double total = std::stod(dump.substr(dump.rfind("\ntotals:") + std::strlen("\ntotals:")));
    if (total == 0) throw std::runtime_error("callgrind counted nothing in " + build.library);
    each.push_back(total / static_cast<double>(workload.count()) - kOwnJump);
  }
  return each;
}

void replay_if_counted(int argc, char **argv) try {
  if (argc < 4 || argv[1] != kCountedReplay) return;
  counted = load_named(argv[3]);
  counted.max_request = std::stoull(argv[2]);
  NamedSubject subject = counted;
  subject.malloc = tagheap_count_malloc;
  if (subject.free != nullptr) subject.free = tagheap_count_free;
  if (subject.is_arena()) subject.free = tagheap_count_nothing;
  if (subject.free_sized != nullptr) subject.free_sized = tagheap_count_free_sized;
  if (subject.realloc_sized != nullptr) subject.realloc_sized = tagheap_count_realloc_sized;
  if (subject.realloc != nullptr) subject.realloc = tagheap_count_realloc;
  if (subject.aligned_alloc != nullptr) subject.aligned_alloc = tagheap_count_aligned;
  for (int at = 4; at + 3 < argc; at += 4) {
    if (!tagheap_replay_file(subject, argv[at], static_cast<std::uint32_t>(std::stoul(argv[at + 1])),
                             std::stoull(argv[at + (counted.is_arena() ? 3 : 2)])))
      throw std::runtime_error("out of memory");
  }
  _exit(tool::kAllWell);
} catch (const std::exception &error) {
  std::fprintf(stderr, "%s\n", error.what());
  _exit(tool::kCouldNotRun);
}

}  // namespace tagheap::bench
