// The model's rules can each fail, and the heap survives what its checker lets through.
#include <gtest/gtest.h>
#include <tagheap/tagheap.h>

#include <cstring>
#include <functional>
#include <set>

#include "fuzz/model/runner.hpp"

namespace tagheap::fuzz {
namespace {

SharedState &shared() {
  static SharedState &kept = SharedState::map();
  return kept;
}

char *chars(void *block) { return static_cast<char *>(block); }

// Leaves only the three required calls, so that the rule under test is the first that can notice.
void strip(Subject &s) { s = {.create = s.create, .malloc = s.malloc, .free = s.free}; }

void *last_block = nullptr;

subject_counters stats_of(void *heap) {
  subject_counters counters{};
  subject_stats(heap, &counters);
  return counters;
}

const Scenario kExercise{{},
                         {{OpKind::malloc, 0, 100},
                          {OpKind::malloc, 1, 200},
                          {OpKind::calloc, 2, 10, 10},
                          {OpKind::free, 1},
                          {OpKind::malloc, 1, 200},
                          {OpKind::malloc, 3, 0},
                          {OpKind::malloc, 3, UINT64_MAX},
                          {OpKind::realloc, 0, 50},
                          {OpKind::realloc, 0, 3000},
                          {OpKind::malloc, 4, 3000},
                          {OpKind::stray, 0, 16},
                          {OpKind::overrun, 0, 1, 0},
                          {OpKind::drain}}};

const std::vector<std::pair<Rule, std::function<void(Subject &)>>> kSabotage = {
    {Rule::alignment, [](Subject &s) { s.alignment = [] { return size_t{4096}; }; }},
    {Rule::inside_region,
     [](Subject &s) { s.malloc = [](void *heap, size_t) -> void * { return chars(heap) - 16; }; }},
    {Rule::overlap,
     [](Subject &s) { s.calloc = [](void *heap, size_t, size_t) -> void * { return chars(heap) + 96; }; }},
    {Rule::contents,
     [](Subject &s) {
       s.calloc = [](void *heap, size_t count, size_t size) {
         return ++chars(heap)[100], subject_calloc(heap, count, size);
       };
     }},
    {Rule::calloc_zero,
     [](Subject &s) {
       s.calloc = [](void *heap, size_t count, size_t size) { return subject_malloc(heap, count * size); };
     }},
    {Rule::realloc_prefix,
     [](Subject &s) {
       s.realloc = [](void *heap, void *block, size_t size) {
         return ++chars(block)[49], subject_realloc(heap, block, size);
       };
     }},
    {Rule::impossible_request,
     [](Subject &s) {
       s.malloc = [](void *heap, size_t size) { return subject_malloc(heap, size == SIZE_MAX ? 1 : size); };
     }},
    {Rule::outside_write,
     [](Subject &s) {
       s.create = [](void *memory, size_t size) {
         return chars(memory)[size] = 0, subject_create(memory, size);
       };
     }},
    {Rule::unjustified_null,
     [](Subject &s) {
       s.realloc = [](void *heap, void *block, size_t size) {
         return size > 1000 ? nullptr : subject_realloc(heap, block, size);
       };
     }},
    {Rule::capacity, [](Subject &s) { strip(s), s.free = [](void *, void *) {}; }},
    {Rule::lost_memory,
     [](Subject &s) {
       strip(s), s.free = [](void *, void *) {};
       s.promises = []() -> unsigned { return SUBJECT_NEVER_MERGES; };
     }},
    {Rule::just_freed,
     [](Subject &s) {
       strip(s);
       s.promises = []() -> unsigned { return SUBJECT_REUSES_FREED; };
       s.free = [](void *, void *block) { last_block = block; };
       s.malloc = [](void *heap, size_t size) {
         return last_block != nullptr ? nullptr : subject_malloc(heap, size);
       };
     }},
    {Rule::usable_size, [](Subject &s) { s.usable_size = [](void *, void *) { return size_t{99}; }; }},
    {Rule::largest_request,
     [](Subject &s) { s.largest_request = [](void *heap) { return subject_largest_request(heap) / 2; }; }},
    {Rule::in_place,
     [](Subject &s) {
       s.realloc = [](void *heap, void *, size_t size) { return subject_malloc(heap, size); };
     }},
    {Rule::clean_failure,
     [](Subject &s) {
       s.malloc = [](void *heap, size_t size) {
         return chars(heap)[5000] += size == 0 ? 1 : 0, subject_malloc(heap, size);
       };
     }},
    {Rule::bad_pointer,
     [](Subject &s) { s.try_free = [](void *heap, void *block) { return subject_free(heap, block), 1; }; }},
    {Rule::strict_request,
     [](Subject &s) {
       s.malloc = [](void *heap, size_t size) { return subject_malloc(heap, size == 0 ? 1 : size); };
     }},
    {Rule::walk, [](Subject &s) { s.stats = nullptr, s.walk = [](void *, subject_visitor *, void *) {}; }},
    {Rule::merging,
     [](Subject &s) {
       s.stats = nullptr;
       s.walk = [](void *heap, subject_visitor *visit, void *context) {
         visit(context, chars(heap) + 96, 12, 0);
         visit(context, chars(heap) + 112, 12, 0);
       };
     }},
    {Rule::counters,
     [](Subject &s) {
       s.stats = [](void *heap, subject_counters *out) { subject_stats(heap, out), out->peak = out->used; };
     }},
    {Rule::checker,
     [](Subject &s) {
       s.calloc = [](void *heap, size_t count, size_t size) {
         return ++chars(heap)[0], subject_calloc(heap, count, size);
       };
     }},
    {Rule::overrun,
     [](Subject &s) {
       s.realloc = nullptr, s.promises = []() -> unsigned { return SUBJECT_REPORTS_OVERRUNS; };
     }},
    {Rule::used_bytes, [](Subject &s) { s.used_bytes = [](void *heap) { return stats_of(heap).peak; }; }},
    {Rule::free_bytes, [](Subject &s) { s.free_bytes = [](void *heap) { return stats_of(heap).used; }; }},
    {Rule::least_free_bytes,
     [](Subject &s) { s.least_free_bytes = s.free_bytes = [](void *heap) { return stats_of(heap).free; }; }},
};

}  // namespace

TEST(Model, PassesTheHeap) { EXPECT_FALSE(run(linked_subject(), kExercise, shared())); }

TEST(Model, PassesTrueCounters) {
  Subject subject = linked_subject();
  subject.used_bytes = [](void *heap) { return stats_of(heap).used; };
  subject.least_free_bytes = [](void *heap) {
    return stats_of(heap).used + stats_of(heap).free - stats_of(heap).peak;
  };
  Scenario scenario = kExercise;
  std::erase_if(scenario.operations, [](const Operation &call) { return call.kind == OpKind::overrun; });
  EXPECT_FALSE(run(subject, scenario, shared()));
  subject.free_bytes = [](void *heap) { return stats_of(heap).free; };
  EXPECT_FALSE(run(subject, scenario, shared()));
  EXPECT_GT(shared().tried[index_of(Rule::least_free_bytes)], 20U);
}

TEST(Model, EachRuleCanFail) {
  std::set<Rule> seen;
  for (const auto &[rule, sabotage] : kSabotage) {
    Subject subject = linked_subject();
    sabotage(subject);
    Scenario scenario = kExercise;
    scenario.region = {64 * kKiB - 16, 16 * (rule == Rule::outside_write ? 0U : 1U)};
    const auto finding = run(subject, scenario, shared());
    ASSERT_TRUE(finding) << info(rule).name;
    EXPECT_EQ(info(finding->rule).name, info(rule).name) << finding->detail;
    seen.insert(rule);
  }
  for (const RuleInfo &row : kRules) {
    if (!row.is(kFatal) && !row.is(kOfLock))
      EXPECT_TRUE(seen.contains(row.rule)) << row.name;  // those need a process
  }
}

TEST(Model, EveryFlippedBitIsRefusedOrHarmless) {
  const Subject subject = linked_subject();
  const RegionSpec region{2 * kKiB, 0, RegionSpec::kNoise};
  std::vector<Operation> busy;
  for (const uint32_t size : {20, 20, 1, 20, 40, 600, 1, 60, 60, 1, 20, 1}) {
    busy.push_back({OpKind::malloc, static_cast<uint32_t>(busy.size()), size});
  }
  for (const uint32_t slot : {1, 3, 5, 7, 8, 10}) busy.push_back({OpKind::free, slot});
  const std::vector<Operation> after = {
      {OpKind::malloc, 1, 20}, {OpKind::realloc, 4, 300}, {OpKind::free, 2},         {OpKind::fill, 3, 40},
      {OpKind::free, 9},       {OpKind::grow, 0, 600},    {OpKind::calloc, 5, 8, 8}, {OpKind::drain}};
  unsigned refused = 0;
  for (uint64_t bit = 0; bit < 8 * region.length; ++bit) {
    try {
      Runner runner(subject, region, shared());
      for (const Operation &operation : busy) runner.apply(operation);
      uint32_t word = 0;
      std::memcpy(&word, runner.heap().arena.base() + bit / 32 * 4, 4);
      runner.apply({OpKind::damage, 0, bit / 32 * 4, word ^ 1U << bit % 32});
      for (const Operation &operation : after) runner.apply(operation);
      refused += runner.running() ? 0 : 1;
    } catch (const Finding &finding) {
      FAIL() << "bit " << bit << ": " << finding.detail;
    }
  }
  EXPECT_GT(refused, 2000U);
  EXPECT_LT(refused, 8 * region.length / 2);
}

}  // namespace tagheap::fuzz
