#include "fuzz/model/feature_detection.hpp"

#include <fcntl.h>

#include <unistd.h>

#include <csignal>
#include <cstdlib>
#include <functional>
#include <utility>

#include "fuzz/model/counter_detection.hpp"
#include "fuzz/model/runner.hpp"
#include "fuzz/subject/raw_memory.hpp"
#include "tools/common/child.hpp"

extern "C" [[gnu::weak]] void __sanitizer_set_death_callback(void (*callback)());

namespace tagheap::fuzz {
namespace {

constexpr RegionSpec kUsualRegion{};
constexpr std::uint64_t kLeastTrusted = 16 * kKiB;

enum Result : char { kYes = 'y', kNo = 'n', kOverruns = 'o', kBreaks = 'b' };

bool is_harmful(Result result) { return result == kOverruns || result == kBreaks; }

[[noreturn]] void leave(Result result) { tool::Child::leave(std::string(1, result)); }

void become_trial() {
  is_in_trial = true;
  const int nowhere = open("/dev/null", O_WRONLY);
  dup2(nowhere, STDOUT_FILENO);
  dup2(nowhere, STDERR_FILENO);
  for (const int death : {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT}) std::signal(death, SIG_DFL);
  if (__sanitizer_set_death_callback != nullptr) {
    __sanitizer_set_death_callback([] { leave(asan_has_reported() ? kOverruns : kBreaks); });
  }
  std::atexit([] { leave(kBreaks); });
}

// After so many trials in a row that hang, more would only wait as well.
constexpr unsigned kMostHangs = 3;
unsigned hangs = 0;

// False where it sleeps and uses no processor time for a while, or uses too much.
bool ends(tool::Child &child) {
  constexpr unsigned kMostIdleRounds = 20;
  constexpr double kMostSeconds = 1;
  double used = 0;
  for (unsigned idle = 0, round = 0; !child.status(); ++round) {
    usleep(round < 20 ? 250 : 10000);
    const double before = std::exchange(used, child.cpu_seconds());
    idle = used == before && round >= 20 && child.is_asleep() ? idle + 1 : 0;
    if (idle == kMostIdleRounds || used > kMostSeconds) return false;
  }
  return true;
}

// Faults that the calls can outlive are for the audit to find, all but the one that a trial looks for.
Result trial(const Capabilities &capabilities, Rule watched,
             const std::function<bool(SharedState &)> &calls) {
  constexpr unsigned kSeconds = 10;
  if (hangs == kMostHangs) return kBreaks;
  tool::Child child(kSeconds, [&]() -> std::string {
    become_trial();
    SharedState &shared = SharedState::map();
    shared.capabilities = capabilities;
    shared.capabilities.are_detected = true;
    for (std::uint64_t &rules : shared.known.rules) rules = ~bit_of(watched);
    try {
      leave(calls(shared) ? kYes : kNo);
    } catch (const Finding &finding) {
      const bool overruns = finding.rule == Rule::outside_write || finding.rule == Rule::inside_region;
      leave(finding.rule == watched ? kNo : overruns ? kOverruns : kBreaks);
    }
  });
  const bool has_ended = ends(child);
  hangs = has_ended ? 0 : hangs + 1;
  const std::optional<std::string> answer = !has_ended ? std::nullopt : child.answer();
  return answer ? static_cast<Result>(answer->at(0)) : kBreaks;
}

class FeatureDetector {
 public:
  FeatureDetector(const Subject &subject, Capabilities &capabilities)
      : subject_(subject), capabilities_(capabilities) {}

  void measure_ceiling() {
    constexpr std::uint64_t kVast = kGiB + 256 * kMiB;
    if (capabilities_.demands.max_request != 0 && capabilities_.demands.max_request < kVast) return;
    capabilities_.has_plenty = subject_.has(SUBJECT_OWN_MEMORY) && grants(Baseline::kPlenty) == kYes;
    if (grants(kVast) == kNo) capabilities_.ceiling = kVast;
  }

  // One that merges in one order only is held to both.
  void try_merging() {
    const bool is_undescribed = subject_.has(SUBJECT_UNDESCRIBED);
    const auto loses = [&](Size size, Size asked) {
      return trial(capabilities_, Rule::crash,
                   [&](SharedState &shared) { return serves_again(shared, size, asked); }) == kNo;
    };
    const Size quarter = [](std::uint64_t capacity) { return capacity / 4; };
    const Size whole = [](std::uint64_t capacity) { return capacity; };
    const bool keeps_back =
        is_undescribed
            ? loses(quarter, whole) || loses([](std::uint64_t) -> std::uint64_t { return 24; }, whole)
            : loses(quarter, [](std::uint64_t capacity) { return capacity - capacity / 8; });
    if (!keeps_back && !is_undescribed) return;
    bool merges_always = true;
    for (const std::uint64_t parts : {1500U, 40U}) {
      const Result up = merges(parts, Order::ascending);
      const Result down = merges(parts, Order::descending);
      merges_always = merges_always && up == kYes && down == kYes;
      if (!is_undescribed || up == kYes || down == kYes) continue;
      const bool is_shown = up == kNo && down == kNo;
      if (is_shown ? capabilities_.excuse(Trait::never_merges) : !capabilities_.demands.is_strict)
        capabilities_.may_not_merge = true;
    }
    if (keeps_back && merges_always) capabilities_.excuse(Trait::keeps_some_back);
  }

  // C's own free must take NULL, and such an adapter declares that it aligns by size.
  void try_null() {
    if (!subject_.has(SUBJECT_ALIGNS_BY_SIZE) && use(kUsualRegion, {}) != kBreaks &&
        is_harmful(use(kUsualRegion, {{OpKind::free, 0}})))
      capabilities_.excuse(Trait::free_takes_no_null);
  }

  // A check that is there but wrong is a fault. Where there is none, the region is the caller's care.
  void try_regions() {
    const std::vector<Operation> calls{
        {OpKind::malloc, 0, 8}, {OpKind::malloc, 1, 100}, {OpKind::free, 0}, {OpKind::drain}};
    if (use(kUsualRegion, calls) != kYes) return;
    if ((is_harmful(use({0}, calls)) || is_harmful(use({1}, calls))) && !checks_size())
      capabilities_.excuse(Trait::trusts_region_size);
    const Result odd = use({kUsualRegion.length, 1}, calls, Rule::alignment);
    if (use(kUsualRegion, calls, Rule::alignment) == kYes
            ? (odd == kNo && !moves_odd_blocks()) || odd == kBreaks
            : odd != kOverruns)
      capabilities_.excuse(Trait::needs_aligned_region);
    if (capabilities_.shows(Trait::trusts_region_size) &&
        use({16 * kMiB + kPage}, calls, Rule::capacity) != kYes)
      capabilities_.excuse(Trait::needs_small_region);
  }

 private:
  using Size = std::uint64_t (*)(std::uint64_t capacity);

  // Whether init refuses any small region.
  bool checks_size() const {
    for (std::uint64_t length = 0; length < kLeastTrusted; length = std::max<std::uint64_t>(2 * length, 16)) {
      const Result taken = trial(capabilities_, Rule::crash, [&](SharedState &shared) {
        return Instance(subject_, {length}, shared).create();
      });
      if (taken == kNo) return true;
    }
    return false;
  }

  // One that makes no attempt at aligning puts its first block just as far into an odd region.
  bool moves_odd_blocks() const {
    return trial(capabilities_, Rule::crash, [&](SharedState &shared) {
             const auto first_offset = [&](std::uint32_t lead) {
               Instance heap(subject_, {kUsualRegion.length, lead}, shared);
               return heap.offset(heap.create() ? heap.call(Call::malloc, {.size = heap.at_most_allowed(8)})
                                                : 0);
             };
             return first_offset(0) != first_offset(1);
           }) == kYes;
  }

  Result grants(std::uint64_t size) const {
    return trial(capabilities_, Rule::crash, [&](SharedState &shared) {
      Instance heap(subject_, kUsualRegion, shared);
      const Address block = heap.create() ? heap.call(Call::malloc, {.size = size}) : 0;
      return block != 0 && heap.owns(block, size);
    });
  }

  bool serves_again(SharedState &shared, Size size, Size asked) const {
    Runner runner(subject_, kUsualRegion, shared);
    const std::uint64_t capacity = runner.baseline().capacity;
    if (capacity == 0 || capabilities_.has_plenty) return true;
    for (const Operation &call : {Operation{OpKind::malloc, 0, size(capacity)},
                                  {OpKind::free, 0},
                                  {OpKind::malloc, 1, asked(capacity)}})
      runner.apply(call);
    return runner.model().live(1) != 0;
  }

  // Fills the heap and frees all but the last block, which keeps the memory from going back to the system.
  Result merges(std::uint64_t parts, Order order) const {
    constexpr std::uint32_t kMostBlocks = 2000;
    return trial(capabilities_, Rule::crash, [&](SharedState &shared) {
      Runner runner(subject_, kUsualRegion, shared, {UINT64_MAX});
      const std::uint64_t whole = capabilities_.has_plenty ? 100 * kKiB : runner.baseline().capacity;
      const std::uint64_t size = std::max<std::uint64_t>(whole / parts, 8);
      const auto gets = [&](std::uint32_t slot, std::uint64_t bytes) {
        runner.apply({OpKind::malloc, slot, runner.heap().at_most_allowed(bytes)});
        return runner.model().live(slot) != 0;
      };
      std::uint32_t count = 0;
      while (count < kMostBlocks && gets(count, size)) ++count;
      // Where no request is larger than a pool's blocks, the other pools must be empty.
      if (capabilities_.demands.max_request != 0)
        runner.apply({OpKind::fill, kSlotLimit, capabilities_.demands.max_request});
      for (std::uint32_t index = 0; index + 1 < count; ++index)
        runner.apply({OpKind::free, order == Order::ascending ? index : count - 2 - index});
      runner.apply({OpKind::starve, 0, kMostBlocks});
      return gets(count, count * size / 4) && gets(count + 1, size);
    });
  }

  Result use(const RegionSpec &region, const std::vector<Operation> &calls,
             Rule watched = Rule::crash) const {
    return trial(capabilities_, watched, [&](SharedState &shared) {
      Runner runner(subject_, region, shared);
      for (const Operation &call : calls) runner.apply(call);
      return true;
    });
  }

  const Subject &subject_;
  Capabilities &capabilities_;
};

}  // namespace

void detect_features(const Subject &subject, SharedState &shared) {
  if (std::exchange(shared.capabilities.are_detected, true)) return;
  if (subject.has(Call::least_region)) shared.capabilities.least_region = subject.least_region();
  FeatureDetector detector(subject, shared.capabilities);
  if (subject.asks_for_memory() || subject.uses(SIM_C_LIBRARY)) detector.measure_ceiling();
  if (subject.walk == nullptr && !subject.has(SUBJECT_NEVER_MERGES | SUBJECT_NEVER_FREES) &&
      !subject.is_plain_malloc && !subject.has(SUBJECT_ONE_SIZE))
    detector.try_merging();
  if (Counters::exist(subject) || subject.has(SUBJECT_LARGEST_IS_LOWER_BOUND)) {
    detect_counting(subject, shared.capabilities, [&](const std::function<bool(Instance &)> &shows) {
      return trial(shared.capabilities, Rule::crash, [&](SharedState &own) {
               Instance heap(subject, kUsualRegion, own);
               return heap.create() && shows(heap);
             }) == kYes;
    });
  }
  if (!subject.has(SUBJECT_UNDESCRIBED)) return;
  detector.try_null();
  if (!subject.has(SUBJECT_OWN_MEMORY)) detector.try_regions();
}

RegionSpec suited(RegionSpec region, const Capabilities &capabilities) {
  constexpr std::uint32_t kAligned = 64;
  if (capabilities.shows(Trait::trusts_region_size) && region.length < kLeastTrusted)
    region.length += kLeastTrusted;
  if (region.length < capabilities.least_region) region.length += capabilities.least_region;
  if (capabilities.shows(Trait::needs_small_region))
    region.length = std::min(region.length, std::max(kUsualRegion.length, capabilities.least_region));
  if (capabilities.shows(Trait::needs_aligned_region)) {
    region.length -= region.length % kAligned;
    region.lead -= region.lead % kAligned;
  }
  return region;
}

Health health_of(const Subject &subject) {
  constexpr std::uint32_t kCalls = 400;
  const Result result = trial({}, Rule::crash, [&](SharedState &shared) {
    Runner runner(subject, kUsualRegion, shared);
    for (std::uint32_t count = 0, state = 1; count < kCalls; ++count) {
      state = state * 1664525 + 1013904223;
      const std::uint32_t slot = state >> 28;
      runner.apply(
          {runner.model().live(slot) != 0 ? OpKind::free : OpKind::malloc, slot, 1 + (state >> 8) % 600});
    }
    return runner.running();
  });
  return result == kYes ? Health::sound : result == kNo ? Health::refuses : Health::broken;
}

}  // namespace tagheap::fuzz
