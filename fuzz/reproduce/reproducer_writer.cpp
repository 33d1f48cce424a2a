#include "fuzz/reproduce/reproducer_writer.hpp"

#include <fmt/format.h>

#include "fuzz/reproduce/c_syntax.hpp"
#include "fuzz/subject/arena.hpp"
#include "fuzz/subject/noise.hpp"

namespace tagheap::fuzz {
namespace {

constexpr std::string_view kCounters = R"(
static struct counters counters(void) {{
  struct counters stated = {{0}};
  return {}, stated;
}}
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
  return )";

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

constexpr std::string_view kReachable = R"(
/* Takes all that the heap has, from the largest request down and then from `size` down, and looks for that memory. */
static int can_be_had(const unsigned char *freed, size_t size, size_t largest) {{
  static unsigned char *taken[70000];
  static size_t asked[70000];
  size_t count = 0, part = size < 4096 ? size : size / 2;
  for (int round = 0; round < 2; ++round, largest = size) {{
    for (size_t ask = largest; ask != 0; ask = ask > size && ask / 2 < size ? size : ask / 2) {{
      for (; count < 70000 && (taken[count] = {}); ++count) {{
        asked[count] = ask;
        if (taken[count] < freed + part && freed < taken[count] + asked[count]) return 1;
      }}
    }}
    while (count != 0) --count, {};
  }}
  return 0;
}}
)";

constexpr std::string_view kReused = R"(
static int comes_back(size_t size, size_t rounds) {{
  uintptr_t kept = 0;
  for (size_t round = 1; round <= rounds; ++round) {{
    void *block = {0};
    const uintptr_t at = (uintptr_t)block;
    if (!block) return round == 1;
    {1};
    if (at < kept + {2} && kept < at + {2}) return 1;
    if ((round & (round - 1)) == 0) kept = at;
  }}
  return 0;
}}
)";

constexpr std::string_view kPoisoning =
    R"(void __asan_poison_memory_region(const volatile void *start, size_t size);
void __asan_unpoison_memory_region(const volatile void *start, size_t size);
)";

class ReproducerWriter {
 public:
  ReproducerWriter(const Target &target, const SubjectFacts &facts, Rule rule, const Scenario &scenario,
                   const CallLog &log, std::string support_folder)
      : support_folder_(std::move(support_folder)),
        target_(target),
        facts_(facts),
        log_(log),
        rule_(rule),
        region_(scenario.region),
        syntax_(log, facts.plain_malloc ? Dialect::plain_malloc : Dialect::subject,
                facts.has(Call::usable_size)) {
    for (const Operation &call : scenario.operations) {
      const OpInfo &row = info(call.kind);
      is_guarded_ = is_guarded_ || row.is(kChangesRegion) || (row.is(kTakesAlignment) && call.extra > kPage);
      has_vast_blocks_ = has_vast_blocks_ || (call.size > 16 * kMiB && facts.own_memory);
    }
  }

  // Each part is written after those that name what it defines.
  std::string text() {
    write_main();
    const std::string code = helpers() + handlers_ + main_;
    return declarations() + variables() + code;
  }

 private:
  bool names(Name name) const { return syntax_.named().names.contains(name); }
  bool calls(Call call) const { return syntax_.named().calls.contains(call); }
  bool poisons() const { return rule_ == Rule::memory_error && names(Name::open_region); }
  void add(const std::string &line) { main_ += "  " + line + '\n'; }

  std::string declarations() const {
    std::string head = "#define _GNU_SOURCE\n";
    for (const std::string &header : syntax_.named().headers)
      head += fmt::format("#include <{}.h>\n", header);
    if (names(Name::system)) head += fmt::format("#include \"{}/port.h\"\n", support_folder_);
    if (target_.adapter.renames_main) head += "#undef main\n";
    head +=
        names(Name::counters) ? "\nstruct counters { size_t used, free, peak, blocks, overhead; };\n" : "\n";
    for (const Call call : syntax_.named().calls) head += info(call).prototype() + ";\n";
    return poisons() ? head.append(kPoisoning) : head;
  }

  std::string variables() const {
    std::string pointers = names(Name::region) ? ", *region" : "";
    for (const char letter : syntax_.named().letters) pointers += fmt::format(", *{}", letter);
    if (names(Name::moved)) pointers += ", *moved";
    if (syntax_.named().numbered != 0) pointers += fmt::format(", *more[{}]", syntax_.named().numbered);
    if (names(Name::noise)) pointers += fmt::format(", noise[{}]", kNoisePeriod);
    return (names(Name::heap) ? "static void *heap;\n" : "") +
           std::string(names(Name::flag) ? "static int ok;\n" : "") +
           (pointers.empty() ? "" : "static unsigned char" + pointers.substr(1) + ";\n");
  }

  std::string release(const std::string &block, const std::string &size, std::uint64_t alignment = 0) {
    const std::string stated = std::to_string(alignment != 0 ? alignment : facts_.alignment);
    return facts_.has(Call::free) ? syntax_.call(Call::free, {block})
                                  : syntax_.call(Call::free_sized, {block, size, stated});
  }

  // An arena must come back to the very address.
  std::string reuse() {
    const std::uint64_t alignment = log_.check.operands[2].number;
    const bool is_arena = !facts_.has(facts_.form_of(Call::free));
    return fmt::format(kReused,
                       alignment != 0 ? syntax_.call(Call::aligned_alloc, {std::to_string(alignment), "size"})
                                      : syntax_.call(Call::malloc, {"size"}),
                       is_arena ? syntax_.call(Call::reset) : release("block", "size", alignment),
                       is_arena ? "1" : "size");
  }

  std::string helpers() {
    std::string code;
    if (names(Name::fill)) {
      code += "\nstatic void fill(unsigned char *block, size_t size, size_t serial) {\n";
      if (facts_.has(Call::usable_size))
        code += fmt::format("  if (block) size = {};\n", syntax_.call(Call::usable_size, {"block"}));
      code += fmt::format(
          "  for (size_t i = 0; block && i < size; ++i) {}block[i] = noise[(serial * 61 + i) % {}];\n}}\n",
          has_vast_blocks_ ? "i = i == 65536 && size > 69632 ? size - 4096 : i, " : "", kNoisePeriod);
    }
    if (names(Name::open_region)) code += syntax_.use("string", opening());
    if (names(Name::close_gap))
      code += fmt::format(kGaps, Arena::kCanary,
                          poisons() ? "\n  __asan_poison_memory_region(region + from, to - from);" : "");
    if (names(Name::in_gap)) code += kInGap;
    if (names(Name::counters)) code += fmt::format(kCounters, syntax_.call(Call::stats, {"&stated"}));
    if (names(Name::walk))
      code += fmt::format("{}{}, seen;\n}}\n", kWalk, syntax_.call(Call::walk, {"visit", "&seen"}));
    if (names(Name::aligned)) code += kAligned;
    if (names(Name::reachable))
      code += fmt::format(kReachable, syntax_.call(Call::malloc, {"ask"}),
                          release("taken[count]", "asked[count]"));
    if (names(Name::reused)) code += syntax_.use("stdint", reuse());
    return code;
  }

  std::string dirt() const {
    return region_.dirt == RegionSpec::kNoise ? fmt::format("noise[i % {}]", kNoisePeriod)
                                              : fmt::format("{:#x}", region_.dirt);
  }

  std::string opening() const {
    std::string code = fmt::format(
        "\n/* Makes these bytes of the region usable. What is left of its pages holds {0:#x}; others fault. "
        "*/\n"
        "static void open_region(size_t from, size_t to) {{\n"
        "  const size_t lead = {1}, trail = -(lead + to) % 4096;\n"
        "  mprotect(region - lead, lead + to, PROT_READ | PROT_WRITE);\n",
        Arena::kCanary, region_.lead);
    if (calls(Call::shrink))
      code += fmt::format("  mprotect(region + to + trail, {}, PROT_NONE);\n", region_.length + kMiB);
    if (poisons())
      code +=
          "  __asan_unpoison_memory_region(region + from, to - from + trail), "
          "__asan_unpoison_memory_region(region - lead, lead);\n";
    code += fmt::format("  memset(region - lead, {0:#x}, lead), memset(region + to, {0:#x}, trail);\n",
                        Arena::kCanary);
    if (poisons())
      code +=
          "  __asan_poison_memory_region(region - lead, lead), __asan_poison_memory_region(region + to, "
          "trail);\n";
    const bool may_be_large = region_.length > kMiB || calls(Call::grow);
    return code +
           fmt::format("  for (size_t i = from; i < to; ++i) {}region[i] = {};\n}}\n",
                       may_be_large
                           ? fmt::format("i = i == from + {0} && to - i > {0} ? to - {0} : i, ", Arena::kEnd)
                           : "",
                       dirt());
  }

  void write_region() {
    syntax_.use(Name::region);
    if (!is_guarded_) {
      add(fmt::format("static _Alignas(4096) unsigned char memory[{}];",
                      std::max<std::uint64_t>(region_.lead + region_.length, 1)));
      add(region_.lead == 0 ? "region = memory;" : fmt::format("region = memory + {};", region_.lead));
      return add(fmt::format("for (size_t i = 0; i != {}; ++i) region[i] = {};", region_.length, dirt()));
    }
    add(fmt::format("region = mmap(NULL, {}, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);",
                    region_.length + Arena::kMostGrowth + 8 * kMiB));
    syntax_.use("sys/mman");
    syntax_.use("stdint");
    add(fmt::format("region += (4 << 20) - (uintptr_t)region % (1 << 20) + {};", region_.lead));
    add(syntax_.use(Name::open_region, fmt::format("open_region(0, {});", region_.length)));
  }

  // Gives the statement that arms it.
  std::string write_handler(const Statement &interrupted) {
    const std::string name = fmt::format("interrupt_{}", ++handler_count_);
    handlers_ += fmt::format("\nstatic void {}(void) {{\n", name);
    for (const Statement &statement : interrupted.interrupt)
      handlers_ += "  " + syntax_.line(statement) + '\n';
    handlers_ += "}\n";
    return syntax_.use(Name::system, fmt::format("audit_port.interrupt = {}, audit_port.chances = {};", name,
                                                 interrupted.chance));
  }

  void write_calls(std::span<const Statement> statements) {
    for (Statement &statement : in_loops(statements)) {
      Event &event = statement.event;
      const bool creates = event.kind == EventKind::call && event.call() == Call::create;
      const bool needs_heap = event.kind == EventKind::action && event.action() == ActionKind::require_heap;
      if (facts_.plain_malloc && (creates || needs_heap)) continue;
      if (creates && !has_region(target_, facts_)) event.operands = {Value{Value::Is::null}, Value::of(0)};
      if (!statement.interrupt.empty()) add(write_handler(statement));
      add(syntax_.line(statement));
    }
  }

  void write_main() {
    const bool is_runaway = rule_ == Rule::runaway_memory;
    if (info(rule_).is(kSampled))
      add(syntax_.use("unistd", fmt::format("alarm({}); /* seconds, after which it is taken to hang */",
                                            3 + log_.statements.size() / 1000)));
    if (rule_ == Rule::abort) add("atexit(abort); /* an allocator that exits has failed too */");
    if (has_region(target_, facts_)) write_region();
    if (is_runaway)
      add(syntax_.use("sys/resource", fmt::format("setrlimit(RLIMIT_DATA, &(struct rlimit){{{0}, {0}}});",
                                                  2 * kGiB + region_.length)));
    main_ += '\n';
    const CheckText check = is_runaway ? CheckText{"usage.ru_maxrss < 1 << 20"} : syntax_.check();
    const std::span<const Statement> statements = log_.statements;
    const std::size_t earlier = check.before.empty() ? statements.size() : log_.last_operation;
    write_calls(statements.first(earlier));
    if (!check.before.empty()) add("const size_t before = " + check.before + ';');
    write_calls(statements.subspan(earlier));
    main_ += '\n';
    if (is_runaway) add("struct rusage usage;\n  getrusage(RUSAGE_SELF, &usage);");
    const std::string passes = rule_ == Rule::abort ? R"(puts("the rule holds"), fflush(stdout), _Exit(0);)"
                                                    : R"(return puts("the rule holds"), 0;)";
    add(check.condition.empty() ? passes : fmt::format("if ({}) {}", check.condition, passes));
    if (!check.condition.empty())
      add(fmt::format(R"(return fputs("broken rule: {}\n", stderr), 1;)", info(rule_).name));
    if (names(Name::fill) || (has_region(target_, facts_) && region_.dirt == RegionSpec::kNoise)) {
      main_.insert(
          0, syntax_.use(Name::noise,
                         fmt::format("  for (unsigned long long i = 0, state = 1; i < {}; ++i) noise[i] = "
                                     "(unsigned char)((state = state * 48271 % 2147483647) >> 8);\n",
                                     kNoisePeriod)));
    }
    main_ = "\nint main(void) {\n" + main_ + "}\n";
  }

  const std::string support_folder_;
  const Target &target_;
  const SubjectFacts &facts_;
  const CallLog &log_;
  const Rule rule_;
  const RegionSpec region_;
  CSyntax syntax_;
  // A plain array will do, unless the finding may turn on what lies beside the region.
  bool is_guarded_ = info(rule_).is(kFatal) || rule_ == Rule::outside_write || region_.length > kMiB;
  bool has_vast_blocks_ = region_.length > 16 * kMiB;
  unsigned handler_count_ = 0;
  std::string handlers_;
  std::string main_;
};

}  // namespace

std::string write_reproducer(const Target &target, const SubjectFacts &facts, Rule rule,
                             const Scenario &scenario, const CallLog &log,
                             const std::string &support_folder) {
  return ReproducerWriter(target, facts, rule, scenario, log, support_folder).text();
}

}  // namespace tagheap::fuzz
