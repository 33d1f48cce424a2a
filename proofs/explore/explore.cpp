// Every state of small heaps, on the compiled code: a breadth-first search from a fresh heap, to a fixed
// point. Every transition is made by the fuzzer's runner, so the checker and the whole model judge it.
#include <algorithm>
#include <cstring>
#include <deque>
#include <unordered_set>

#include "alloc/core/free_index.hpp"
#include "alloc/core/memory.hpp"
#include "fuzz/model/runner.hpp"
#include "proofs/engine/theorem.hpp"
#include "tools/formats/ops_file.hpp"

namespace tagheap::proof {
namespace {

using Numbers = std::vector<std::uint64_t>;

constexpr std::size_t kMostStates = 1000000;

struct Scope {
  std::uint64_t first_length;
  std::uint64_t last_length;  // growth goes up to here
  std::uint64_t step;         // between the lengths and the pointers that are tried
  Numbers sizes;
  Numbers alignments;
  std::uint32_t lead = 0;  // of the region, past a page boundary
};

template <class M>
class Explorer {
 public:
  static constexpr std::uint64_t kGranule = M::kGranuleBytes;

  Explorer(const std::string &subject, const Scope &scope)
      : scope_(scope),
        subject_(fuzz::load_subject(subject)),
        runner_(subject_, {scope.first_length, scope.lead}, fuzz::SharedState::map()) {}

  Verdict run() {
    Verdict verdict;
    std::size_t from = 0;
    Operation call;
    try {
      discover(0, call);
      for (; from < states_.size(); ++from) {
        runner_.restore(*states_[from].image);
        for (const Operation &each : calls()) {
          call = each;
          runner_.apply(call);
          ++transitions_;
          if (discover(from, call)) runner_.restore(*states_[from].image);
        }
      }
    } catch (const fuzz::Finding &finding) {
      verdict.failure =
          text("broken rule: ", info(finding.rule).name, ": ", finding.detail,
               "\ncalls, with the live blocks numbered afresh in address order before each:", calls_to(from),
               "\n  ", to_text(call, fuzz::kOpsGrammar));
    }
    verdict.figures = {{"states", states_.size()}, {"transitions", transitions_}};
    return verdict;
  }

 private:
  struct Found {
    const std::string *image;
    std::size_t from;
    Operation call;
  };

  std::string calls_to(std::size_t state) const {
    if (state == 0)
      return text("\n  region ", scope_.first_length, " lead ", scope_.lead, " dirt ",
                  unsigned{RegionSpec{}.dirt});
    return calls_to(states_[state].from) + "\n  " + to_text(states_[state].call, fuzz::kOpsGrammar);
  }

  std::vector<Operation> calls() const {
    const std::uint32_t live = static_cast<std::uint32_t>(runner_.model().blocks().size());
    const std::uint64_t length = runner_.heap().arena.length();
    std::vector<Operation> all{{OpKind::reset},
                               {OpKind::reset_peak},
                               {OpKind::free, live},
                               {OpKind::calloc, live, UINT64_MAX / 2 + 2, 2}};
    for (const std::uint64_t size : scope_.sizes) {
      all.push_back({OpKind::malloc, live, size});
      all.push_back({OpKind::calloc, live, size, 1});
      all.push_back({OpKind::realloc, live, size});
      for (const std::uint64_t alignment : scope_.alignments) {
        for (const OpKind kind : {OpKind::aligned_alloc, OpKind::aligned_realloc})
          all.push_back({kind, live, size, alignment});
      }
      for (std::uint32_t slot = 0; slot < live; ++slot) {
        all.push_back({OpKind::realloc, slot, size});
        all.push_back({OpKind::resize, slot, size});
        for (const std::uint64_t alignment : scope_.alignments)
          all.push_back({OpKind::aligned_realloc, slot, size, alignment});
      }
    }
    for (std::uint32_t slot = 0; slot < live; ++slot) all.push_back({OpKind::free, slot});
    // A slot that was never used stands for the region's base.
    for (std::uint64_t offset = 0; offset <= length + 2 * kGranule; offset += scope_.step) {
      all.push_back({OpKind::stray, kSlotLimit - 1, offset - kGranule});
    }
    for (std::uint64_t extra = 0; length + extra <= scope_.last_length; extra += scope_.step) {
      all.push_back({OpKind::grow, 0, extra});
    }
    all.push_back({OpKind::bad_grow, 0, length - kGranule});
    return all;
  }

  // Two heaps are one state where they differ only in words that no rule reads, or in the peak. The proofs
  // show that the first make no difference, and the second steers nothing but itself.
  std::string image() const {
    const fuzz::Arena &arena = runner_.heap().arena;
    const std::uint64_t skipped = (kGranule - scope_.lead) % kGranule;
    std::string bytes(reinterpret_cast<const char *>(arena.base()),
                      skipped + (arena.length() - skipped) / kGranule * kGranule);
    const M copy(bytes.data() + skipped);
    copy.store(core::Header::peak, copy.load(core::Header::used));
    for (const fuzz::Walked &block : runner_.walked()) {
      const std::size_t offset = static_cast<std::size_t>(arena.offset(block.address));
      const bool listed = !block.live && &block != &runner_.walked().back() &&
                          offset - skipped != bytes_of(spare_of(copy)).value;
      const std::size_t links = listed ? 2 * M::kWordBytes : 0;
      const std::size_t footer = block.live ? 0 : M::kWordBytes;
      std::memset(&bytes[offset + links], 0xa5, block.size - links - footer);
    }
    return bytes;
  }

  // False where the call left the heap, and the runner's names for its blocks, as they were.
  bool discover(std::size_t from, const Operation &call) {
    const auto [kept, is_new] = images_.insert(image());
    if (states_.size() == kMostStates) throw std::runtime_error("no fixed point within a million states");
    if (is_new) states_.push_back({&*kept, from, call});
    return &*kept != states_[from].image || call.kind == OpKind::grow;
  }

  const Scope &scope_;
  const fuzz::Subject subject_;
  fuzz::Runner runner_;
  std::unordered_set<std::string> images_;
  std::deque<Found> states_;
  std::uint64_t transitions_ = 0;
};

template <class M>
std::uint64_t granules_in(std::uint64_t length) {
  return end_for(core::Position<M>{static_cast<std::uint32_t>(length / M::kGranuleBytes)}).value -
         core::kFirstBlock;
}

// Each size up to one that cannot fit, or only the first and the last that need each number of granules.
template <class M>
Numbers sizes_for(std::uint64_t length, bool every) {
  Numbers sizes{0, UINT64_MAX};
  for (std::uint64_t size = 1; size + M::kWordBytes <= granules_in<M>(length) * M::kGranuleBytes + 1;
       ++size) {
    if (every || size == 1 || (size + M::kWordBytes) % M::kGranuleBytes < 2) sizes.push_back(size);
  }
  return sizes;
}

template <class M>
Theorem exploration(const std::string &subject, const char *name, const char *arguments, const Scope &scope) {
  return {name, text("every state of ", granules_in<M>(scope.last_length), " granules, with ", arguments),
          "memory", [=] { return Explorer<M>(subject, scope).run(); }};
}

}  // namespace

std::vector<Theorem> explorations(const std::string &plain, const std::string &compact) {
  using Plain = core::Memory;
  using Compact = core::CompactMemory;
  return {exploration<Plain>(
              plain, "explore-bytes", "every size and pointer",
              {128, 256, 1, sizes_for<Plain>(256, true), {0, 1, 2, 3, 4, 8, 16, 32, 64, 128, 256}}),
          exploration<Plain>(plain, "explore-edges", "the end sizes of each count",
                             {128, 304, 16, sizes_for<Plain>(304, false), {32, 64, 128}}),
          exploration<Compact>(compact, "explore-compact", "every size and pointer",
                               {64, 128, 1, sizes_for<Compact>(128, true), {3, 8, 16, 32}}),
          exploration<Plain>(plain, "explore-large", "sizes that share classes",
                             {3212, 3212, 3212, {508, 540, 1020, 1052}, {}, 4})};
}

}  // namespace tagheap::proof
