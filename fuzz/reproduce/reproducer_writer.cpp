// A finding as a C program: the region, the calls, and the one check that fails. It holds only the helpers
// that those name.
#include <fmt/format.h>

#include <set>

#include "fuzz/report/report.hpp"
#include "fuzz/subject/arena.hpp"
#include "fuzz/subject/noise.hpp"
#include "tools/common/tool.hpp"

namespace tagheap::fuzz {
namespace {

constexpr std::string_view kDeclarations[] = {
    "void *subject_create(void *memory, size_t size);",
    "void *subject_malloc(void *heap, size_t size);",
    "void subject_free(void *heap, void *block);",
    "void *subject_realloc(void *heap, void *block, size_t size);",
    "void *subject_calloc(void *heap, size_t count, size_t size);",
    "void *subject_aligned_alloc(void *heap, size_t alignment, size_t size);",
    "void *subject_aligned_realloc(void *heap, void *block, size_t alignment, size_t size);",
    "int subject_resize(void *heap, void *block, size_t size);",
    "int subject_try_free(void *heap, void *block);",
    "int subject_grow(void *heap, void *end);",
    "int subject_shrink(void *heap, void *end);",
    "int subject_add_region(void *heap, void *memory, size_t size);",
    "void subject_reset(void *heap);",
    "void subject_reset_peak(void *heap);",
    "void subject_destroy(void *heap);",
    "size_t subject_usable_size(void *heap, void *block);",
    "size_t subject_largest_request(void *heap);",
    "size_t subject_room_for(size_t size);",
    "const char *subject_check(void *heap, void *memory, size_t size);",
    "void subject_walk(void *heap, void (*visit)(void *, void *, size_t, int), void *context);",
    "void subject_stats(void *heap, struct counters *counters);",
    "void __asan_poison_memory_region(const volatile void *start, size_t size);",
    "void __asan_unpoison_memory_region(const volatile void *start, size_t size);"};

constexpr std::string_view kCounters = R"(
static struct counters counters(void) {
  struct counters stated = {0};
  return subject_stats(heap, &stated), stated;
}
)";

constexpr std::string_view kWalk = R"(
/* `found` is one more than the size of the live block at `sought`. */
struct walk { unsigned char *sought, *first, *end; size_t found, blocks, bytes, frees, free_bytes, span, disorder, unmerged, left_free; };
static void visit(void *context, void *block, size_t size, int live) {
  struct walk *seen = context;
  if (seen->blocks++ == 0) seen->first = block;
  if (live && block == seen->sought) seen->found = size + 1;
  seen->disorder += (unsigned char *)block < seen->end, seen->unmerged += !live && seen->left_free;
  seen->end = (unsigned char *)block + size, seen->span = (size_t)(seen->end - seen->first);
  seen->bytes += size, seen->frees += !live, seen->free_bytes += live ? 0 : size, seen->left_free = !live;
}
static struct walk walk(void *sought) {
  struct walk seen = {.sought = sought};
  return subject_walk(heap, visit, &seen), seen;
}
)";

constexpr std::string_view kGaps = R"(
/* Bytes between two regions. */
static size_t gaps[64][2], gap_count;
static void close_gap(size_t from, size_t to) {{
  memset(region + from, {:#x}, to - from), gaps[gap_count % 64][0] = from, gaps[gap_count++ % 64][1] = to;{}
}}
)";

constexpr std::string_view kInGap = R"(
static int in_gap(const unsigned char *block, size_t size) {
  for (size_t i = 0; i < 64; ++i) {
    if (block < region + gaps[i][1] && block + size > region + gaps[i][0]) return 1;
  }
  return 0;
}
)";

constexpr std::string_view kAligned = R"(
static void *aligned(size_t alignment, size_t size) {
  void *block;
  return posix_memalign(&block, alignment, size) == 0 ? block : NULL;
}
)";

class Program {
 public:
  Program(const Report &report, const FindingReport &found)
      : report_(report), log_(found.log), rule_(found.finding.rule), region_(found.scenario.region) {
    for (const Operation &call : found.scenario.operations) {
      const bool is_aligned = call.kind == OpKind::aligned_alloc || call.kind == OpKind::aligned_realloc;
      const bool resizes =
          call.kind == OpKind::grow || call.kind == OpKind::shrink || call.kind == OpKind::add_region;
      is_guarded_ = is_guarded_ || resizes || (is_aligned && call.extra > kPage);
      has_vast_blocks_ = has_vast_blocks_ || (call.size > 16 * kMiB && report.own_memory);
    }
    write_main();
  }

  std::string text() const {
    std::string code = helpers() + handlers_ + main_;
    if (report_.plain_malloc)
      code = as_plain_c(replace_all(code, "subject_usable_size", "malloc_usable_size"));
    std::string head = "#define _GNU_SOURCE\n";
    for (const auto &[header, name] : {std::pair{"malloc", "malloc_usable_size"},
                                       {"stdint", "uintptr_t"},
                                       {"stdint", "SIZE_MAX"},
                                       {"stdio", "puts"},
                                       {"stdlib", "main"},
                                       {"string", "memset"},
                                       {"string", "memmove"},
                                       {"sys/mman", "mmap"},
                                       {"sys/resource", "rusage"},
                                       {"unistd", "alarm"}}) {
      const std::string line = fmt::format("#include <{}.h>\n", header);
      if (names(code, name) && !names(head, line)) head += line;
    }
    if (names(code, "audit_port")) head += "#include \"port.h\"\n";
    if (names(report_.target.adapter.names, "#define main")) head += "#undef main\n";
    head += names(code, "counters()") ? "\nstruct counters { size_t used, free, peak, blocks, overhead; };\n"
                                      : "\n";
    for (const std::string_view line : kDeclarations) {
      const std::size_t from = line.find_last_of(" *", line.find('(')) + 1;
      if (names(code, line.substr(from, line.find('(') + 1 - from))) head += std::string(line) + '\n';
    }
    return head + variables(code) + code;
  }

 private:
  static bool names(std::string_view code, std::string_view name) {
    return code.find(name) != std::string_view::npos;
  }
  bool fills() const { return names(main_ + handlers_, "fill("); }
  void add(const std::string &line) { main_ += "  " + line + '\n'; }

  std::string variables(const std::string &code) const {
    std::string pointers;
    for (const char letter : letters_) pointers += fmt::format(", *{}", letter);
    if (names(code, "moved")) pointers += ", *moved";
    if (numbered_ != 0) pointers += fmt::format(", *more[{}]", numbered_);
    if (names(code, "noise[")) pointers += fmt::format(", noise[{}]", kNoisePeriod);
    if (names(code, "region")) pointers.insert(0, ", *region");
    return (names(code, "heap") ? "static void *heap;\n" : "") +
           std::string(names(code, "ok = ") ? "static int ok;\n" : "") +
           (pointers.empty() ? "" : "static unsigned char" + pointers.substr(1) + ";\n");
  }

  std::string helpers() const {
    std::string code;
    if (fills()) {
      code += "\nstatic void fill(unsigned char *block, size_t size, size_t serial) {\n";
      if (report_.has_usable_size) code += "  if (block) size = subject_usable_size(heap, block);\n";
      code += fmt::format(
          "  for (size_t i = 0; block && i < size; ++i) {}block[i] = noise[(serial * 61 + i) % {}];\n}}\n",
          has_vast_blocks_ ? "i = i == 65536 && size > 69632 ? size - 4096 : i, " : "", kNoisePeriod);
    }
    if (names(main_, "open_region(")) code += opening();
    if (names(main_, "close_gap(")) {
      code += fmt::format(
          kGaps, Arena::kCanary,
          rule_ == Rule::memory_error ? "\n  __asan_poison_memory_region(region + from, to - from);" : "");
    }
    if (names(main_, "in_gap(")) code += kInGap;
    if (names(main_, "counters()")) code += kCounters;
    if (names(main_, "walk(")) code += kWalk;
    if (report_.plain_malloc && names(main_, "aligned(")) code += kAligned;
    return code;
  }

  std::string dirt() const {
    return region_.dirt == RegionSpec::kNoise ? fmt::format("noise[i % {}]", kNoisePeriod)
                                              : fmt::format("{:#x}", region_.dirt);
  }

  std::string opening() const {
    const bool poisons = rule_ == Rule::memory_error;
    std::string code = fmt::format(
        "\n/* Makes these bytes of the region usable. What is left of its pages holds {0:#x}; others fault. "
        "*/\n"
        "static void open_region(size_t from, size_t to) {{\n"
        "  const size_t lead = {1}, trail = -(lead + to) % 4096;\n"
        "  mprotect(region - lead, lead + to, PROT_READ | PROT_WRITE);\n",
        Arena::kCanary, region_.lead);
    if (names(main_, "subject_shrink"))
      code += fmt::format("  mprotect(region + to + trail, {}, PROT_NONE);\n", region_.length + kMiB);
    if (poisons)
      code +=
          "  __asan_unpoison_memory_region(region + from, to - from + trail), "
          "__asan_unpoison_memory_region(region - lead, lead);\n";
    code += fmt::format("  memset(region - lead, {0:#x}, lead), memset(region + to, {0:#x}, trail);\n",
                        Arena::kCanary);
    if (poisons)
      code +=
          "  __asan_poison_memory_region(region - lead, lead), __asan_poison_memory_region(region + to, "
          "trail);\n";
    const bool may_be_large = region_.length > kMiB || names(main_, "subject_grow");
    return code +
           fmt::format("  for (size_t i = from; i < to; ++i) {}region[i] = {};\n}}\n",
                       may_be_large
                           ? fmt::format("i = i == from + {0} && to - i > {0} ? to - {0} : i, ", Arena::kEnd)
                           : "",
                       dirt());
  }

  void write_region() {
    if (!is_guarded_) {
      add(fmt::format("static _Alignas(4096) unsigned char memory[{}];",
                      std::max<std::uint64_t>(region_.lead + region_.length, 1)));
      add(region_.lead == 0 ? "region = memory;" : fmt::format("region = memory + {};", region_.lead));
      return add(fmt::format("for (size_t i = 0; i != {}; ++i) region[i] = {};", region_.length, dirt()));
    }
    add(fmt::format("region = mmap(NULL, {}, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);",
                    region_.length + Arena::kMostGrowth + 8 * kMiB));
    add(fmt::format("region += (4 << 20) - (uintptr_t)region % (1 << 20) + {};", region_.lead));
    add(fmt::format("open_region(0, {});", region_.length));
  }

  std::string line_of(const Statement &statement) {
    if (statement.text.starts_with("more["))
      numbered_ = std::max<std::size_t>(numbered_, std::stoull(statement.text.substr(5)) + 1);
    if (statement.text.find(" = ") == 1) letters_.insert(statement.text[0]);
    if (!report_.has_region() && statement.text.starts_with("heap = "))
      return "heap = subject_create(NULL, 0);";
    return (statement.text + statement.sequel)
        .insert(std::min(statement.text.find(" /*"), statement.text.size() + statement.sequel.size()), ";");
  }

  // Gives the statement that arms it.
  std::string write_handler(const Statement &interrupted) {
    const std::string name = fmt::format("interrupt_{}", ++handler_count_);
    handlers_ += fmt::format("\nstatic void {}(void) {{\n", name);
    for (const Statement &statement : interrupted.interrupt) handlers_ += "  " + line_of(statement) + '\n';
    handlers_ += "}\n";
    return fmt::format("audit_port.interrupt = {}, audit_port.chances = {};", name, interrupted.chance);
  }

  void write_calls() {
    std::vector<std::string> lines;
    for (std::size_t index = 0; index <= log_.statements.size(); ++index) {
      if (index == log_.before_at && !log_.before.empty())
        lines.push_back("const size_t before = " + log_.before + ';');
      if (index == log_.statements.size()) break;
      const Statement &statement = log_.statements[index];
      if (report_.plain_malloc && statement.step == Statement::kSetUp && statement.text.find("heap") < 6)
        continue;
      if (!statement.interrupt.empty()) lines.push_back(write_handler(statement));
      lines.push_back(line_of(statement));
    }
    for (const std::string &line : in_loops(lines)) add(line);
  }

  void write_main() {
    const bool is_timed = rule_ == Rule::hang || rule_ == Rule::runaway_memory;
    if (is_timed)
      add(fmt::format("alarm({}); /* seconds, after which it is taken to hang */",
                      3 + log_.statements.size() / 1000));
    if (rule_ == Rule::abort) add("atexit(abort); /* an allocator that exits has failed too */");
    if (report_.has_region()) write_region();
    if (rule_ == Rule::runaway_memory)
      add(fmt::format("setrlimit(RLIMIT_DATA, &(struct rlimit){{{0}, {0}}});", 2 * kGiB + region_.length));
    main_ += '\n';
    write_calls();
    main_ += '\n';
    if (rule_ == Rule::runaway_memory) add("struct rusage usage;\n  getrusage(RUSAGE_SELF, &usage);");
    const std::string check = rule_ == Rule::runaway_memory ? "usage.ru_maxrss < 1 << 20" : log_.check;
    const std::string passes = rule_ == Rule::abort ? R"(puts("the rule holds"), fflush(stdout), _Exit(0);)"
                                                    : R"(return puts("the rule holds"), 0;)";
    add(check.empty() ? passes : fmt::format("if ({}) {}", check, passes));
    if (!check.empty())
      add(fmt::format(R"(return fputs("broken rule: {}\n", stderr), 1;)", wording(rule_).name));
    if (fills() || (report_.has_region() && region_.dirt == RegionSpec::kNoise)) {
      main_.insert(0, fmt::format("  for (unsigned long long i = 0, state = 1; i < {}; ++i) noise[i] = "
                                  "(unsigned char)((state = state * 48271 % 2147483647) >> 8);\n",
                                  kNoisePeriod));
    }
    main_ = "\nint main(void) {\n" + main_ + "}\n";
    if (report_.plain_malloc) main_ = replace_all(main_, "subject_aligned_alloc(", "aligned(");
  }

  const Report &report_;
  const CallLog &log_;
  const Rule rule_;
  const RegionSpec region_;
  // A plain array will do, unless the finding may turn on what lies beside the region.
  bool is_guarded_ = rule_ >= Rule::crash || rule_ == Rule::outside_write || region_.length > kMiB;
  bool has_vast_blocks_ = region_.length > 16 * kMiB;
  std::set<char> letters_;
  std::size_t numbered_ = 0;
  unsigned handler_count_ = 0;
  std::string handlers_;
  std::string main_;
};

}  // namespace

std::string c_reproducer(const Report &report, const FindingReport &found) {
  std::string command;
  for (const std::string &word : from_here(found.build)) command += tool::shell_word(word) + ' ';
  return fmt::format(
      "/* Broken rule: {}: {}\n *\n *   {}&& ./reproducer\n *\n * {} */\n{}",
      wording(found.finding.rule).name, replace_all(tool::printable(found.finding.detail), "*/", "* /"),
      replace_all(command, "*/", "*''/"),
      found.is_confirmed() ? "Run that in the folder where the audit ran. It exits 0 once the rule holds."
                           : found.doubt(),
      found.program.empty() ? Program(report, found).text() : found.program);
}

}  // namespace tagheap::fuzz
