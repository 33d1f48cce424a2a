// The promises of <tagheap/guarded.h>, held against a heap that is used and damaged by turns. The region is a
// block of the system's, so AddressSanitizer sees any access outside it. A broken promise throws
// std::logic_error.
#pragma once

#include <tagheap/guarded.h>

#include <algorithm>
#include <cstring>
#include <map>
#include <stdexcept>
#include <vector>

#include "fuzz/subject/raw_memory.hpp"

namespace tagheap::fuzz {

class GuardedModel {
 public:
  // Any values will do. The first act chooses the region, the secret and the option.
  struct Act {
    std::uint8_t action = 0;
    std::uint8_t which = 0;
    std::uint16_t amount = 0;
    std::uint8_t value = 0;
  };

  explicit GuardedModel(Act first)
      : memory_(kAlignment + 16 + 128 + first.amount % 4096U + kGrowth, first.value),
        region_(memory_.data() + (0 - reinterpret_cast<std::uintptr_t>(memory_.data())) % kAlignment +
                first.which % 16),
        size_(128 + first.amount % 4096U),
        fills_(first.action % 2 != 0) {
    poison_surroundings();
    is_open_ =
        tagheap_guarded_init_with(&heap_, region_, size_, first.action / 2U, first.action % 2U) != nullptr;
    listen();
  }
  ~GuardedModel() { set_poison(memory_.data(), memory_.size(), false); }
  GuardedModel(const GuardedModel &) = delete;

  void apply(Act act) {
    if (!is_open_) return;
    Byte *const block = chosen(act.which);
    const std::size_t size = act.value < 192   ? act.amount % 64U
                             : act.value < 252 ? act.amount % 1024U
                                               : ~act.amount;
    const std::size_t alignment = (std::size_t{1} << act.value % 9) + (act.value == 255 ? 2 : 0);
    switch (act.action % 32) {
      case 0 ... 7: return request(nullptr, size, [&] { return tagheap_guarded_malloc(&heap_, size); });
      case 8: return request(nullptr, size, [&] { return tagheap_guarded_calloc(&heap_, size, 1); });
      case 9:
        return request(nullptr, size, [&] { return tagheap_guarded_aligned_alloc(&heap_, alignment, size); });
      case 10 ... 12:
        return request(block, size, [&] { return tagheap_guarded_realloc(&heap_, block, size); });
      case 13:
        if (size == 0 && act.value == 255) return;
        return request(block, size,
                       [&] { return tagheap_guarded_aligned_realloc(&heap_, block, alignment, size); });
      case 14: return resize(block, size);
      case 15 ... 20: return release(block);
      case 21: return stray(region_ + act.amount % size_);
      case 22: return look();
      case 23: return patrol(act.amount % 512U);
      case 24: return act.value % 4 == 0 ? reset() : grow(act.amount % 256U - std::ptrdiff_t{32});
      case 25 ... 26: return overrun(block, 1 + act.amount % (act.action < 128 ? 24U : 2048U), act.value);
      case 27: return write_after_free(act.amount % 64U, act.value);
      case 28 ... 29: return corrupt_a_word(act);
      case 30: return audit();
      default: return mend();
    }
  }

 private:
  using Byte = unsigned char;
  using Bytes = std::vector<Byte>;
  static constexpr std::size_t kGrowth = 1024;
  static constexpr std::size_t kAlignment = 256;  // the most that is asked for

  // How much is still promised. After `plausible` damage, such as a link to another block, that is only that
  // calls stay inside the region.
  enum class Harm { none, evident, plausible };

  static void demand(bool holds, const char *promise) {
    if (!holds) throw std::logic_error(promise);
  }

  void poison_surroundings() {
    set_poison(memory_.data(), memory_.size(), true);
    set_poison(region_, size_, false);
  }
  void listen() {
    heap_.context = &reports_;
    heap_.handler = [](void *reports, const tagheap_damage * /*damage*/) {
      ++*static_cast<unsigned *>(reports);
    };
  }
  bool is_inside(const void *start, std::size_t size) const {
    const std::size_t offset =
        reinterpret_cast<std::uintptr_t>(start) - reinterpret_cast<std::uintptr_t>(region_);
    return offset <= size_ && size <= size_ - offset;
  }
  Byte *chosen(unsigned which) const {
    return live_.empty() || which == 255
               ? nullptr
               : std::next(live_.begin(), static_cast<int>(which % live_.size()))->first;
  }
  bool is_unchanged() const { return raw_match(before_.data(), region_, size_) == size_; }

  // Gives whether the call reported damage.
  template <class Call>
  bool reports(Call call) {
    before_.assign(region_, region_ + size_);
    reports_ = 0;
    call();
    if (reports_ == 0) return false;
    demand(harm_ != Harm::none, "a sound heap raises no alarm");
    demand(reports_ == 1 && heap_.damage.rule != TAGHEAP_RULE_NONE, "damage is reported once, with its rule");
    demand(heap_.damage.block == nullptr || is_inside(heap_.damage.block, 1), "the block at fault is inside");
    demand(harm_ == Harm::plausible || is_inside(heap_.damage.address, 1), "the damage is inside");
    return true;
  }

  void demand_contents() const {
    for (const auto &[block, contents] : live_) {
      demand(
          harm_ == Harm::plausible || raw_match(block, contents.data(), contents.size()) == contents.size(),
          "damage does not spread to live blocks");
    }
  }

  void demand_refused_if_overrun(const Byte *block, bool is_reported) const {
    if (block == nullptr || block != overran_) return;
    demand(is_reported && is_unchanged(), "an overrun is reported by its block's free and realloc");
    demand(!knows_culprit_ || heap_.damage.block == block, "the block that overran is blamed");
  }

  template <class Call>
  void request(Byte *old, std::size_t size, Call call) {
    Byte *block = nullptr;
    const bool is_reported = reports([&] { block = static_cast<Byte *>(call()); });
    if (is_reported || block != nullptr) demand_refused_if_overrun(old, is_reported);
    if (block == nullptr) {
      if (size == 0 && !is_unchanged()) return forget(old);
      return demand(harm_ == Harm::plausible || is_unchanged(), "a call that fails changes nothing");
    }
    demand(is_inside(block, size) && reinterpret_cast<std::uintptr_t>(block) % 16 == 0, "a block is inside");
    const std::size_t kept = old == nullptr ? 0 : std::min(size, live_[old].size());
    if (harm_ != Harm::plausible) {
      demand(kept == 0 || std::memcmp(block, live_[old].data(), kept) == 0, "realloc keeps the contents");
      demand(block[size] >= 0x80 && block[size] < 0xC0, "a guard is no zero, no 0xFF and no text");
      demand(tagheap_guarded_usable_size(&heap_, block) == size, "the usable size is the size asked for");
      demand(stale_ < block || stale_ >= block + size,
             "a write after free is reported when its memory is reused");
    }
    forget(old);
    std::memset(block, ++paint_, size);
    demand_contents();
    live_[block].assign(size, paint_);
  }

  // After each call that changed the heap. With its tables overrun, that may have covered the traces.
  void forget(Byte *block) {
    if (!knows_culprit_) overran_ = nullptr;
    if (block == nullptr) return;
    live_.erase(block);
    freed_ = block;
    demand_contents();
  }

  void resize(Byte *block, std::size_t size) {
    if (block == nullptr) return;
    request(block, size,
            [&] { return tagheap_guarded_resize(&heap_, block, size) == TAGHEAP_OK ? block : nullptr; });
  }

  void release(Byte *block) {
    tagheap_status status = TAGHEAP_OK;
    const bool is_reported = reports([&] { status = tagheap_guarded_free(&heap_, block); });
    demand(is_reported == (status == TAGHEAP_CORRUPT), "damage has a status of its own");
    demand(status == TAGHEAP_OK || (is_unchanged() && harm_ != Harm::none),
           "a free that fails changes nothing");
    demand_refused_if_overrun(block, is_reported);
    if (status == TAGHEAP_OK) forget(block);
  }

  void stray(Byte *pointer) {
    if (live_.contains(pointer)) return;
    tagheap_status status = TAGHEAP_OK;
    reports([&] { status = tagheap_guarded_free(&heap_, pointer); });
    reports([&] { tagheap_guarded_realloc(&heap_, pointer, 1); });
    reports([&] { tagheap_guarded_resize(&heap_, pointer, 1); });
    reports([&] { tagheap_guarded_usable_size(&heap_, pointer); });
    demand(harm_ != Harm::none || (status == TAGHEAP_BAD_POINTER && is_unchanged()),
           "a bad pointer is refused");
  }

  void look() {
    std::size_t largest = 0;
    reports([&] { largest = tagheap_guarded_largest_request(&heap_); });
    shown_ = 0;
    reports([&] {
      tagheap_guarded_walk(
          &heap_,
          [](void *model, void *block, std::size_t size, int live) {
            GuardedModel &self = *static_cast<GuardedModel *>(model);
            demand(self.is_inside(block, size), "the walk stays inside");
            if (live != 0) self.shown_ += size;
          },
          this);
    });
    demand(is_unchanged(), "looking changes nothing");
    tagheap_guarded_reset_peak(&heap_);
    if (harm_ != Harm::none) return;
    for (const auto &[block, contents] : live_) shown_ -= contents.size();
    demand(shown_ == 0 && tagheap_guarded_get_stats(&heap_).blocks == live_.size(),
           "the walk shows each block");
    demand(tagheap_guarded_malloc(&heap_, largest + 1) == nullptr, "the largest request is exact");
  }

  void patrol(std::size_t bytes) {
    tagheap_status status = TAGHEAP_OK;
    const bool is_reported = reports([&] { status = tagheap_guarded_patrol(&heap_, bytes); });
    demand(is_reported == (status == TAGHEAP_CORRUPT) && is_unchanged(), "the patrol only looks");
  }

  // The full check, and a whole lap of the patrol.
  void audit() {
    const bool must_fail = overran_ != nullptr || stale_ != nullptr;
    tagheap_fault fault;
    const bool is_sound = tagheap_guarded_check(region_, size_, &fault) == TAGHEAP_OK;
    demand(is_sound ? !must_fail : harm_ != Harm::none && fault.offset < size_,
           "the checker finds just the damage");
    tagheap_guarded_t other;
    demand((tagheap_guarded_attach(&other, region_, size_) != nullptr) == is_sound,
           "attach asks the checker");
    unsigned alarms = 0;
    for (const std::uint32_t laps = heap_.laps; heap_.laps != laps + 2; alarms += reports_) patrol(1000);
    demand(alarms != 0 || !must_fail, "the patrol finds an overrun, and a write after free");
  }

  void reset() {
    tagheap_guarded_reset(&heap_);
    live_.clear();
    freed_ = overran_ = stale_ = nullptr;
    harm_ = Harm::none;
  }

  void grow(std::ptrdiff_t more) {
    const std::size_t size = size_ + static_cast<std::size_t>(more);
    if (region_ + size > memory_.data() + memory_.size()) return;
    set_poison(region_, size, false);
    tagheap_status status = TAGHEAP_OK;
    reports([&] { status = tagheap_guarded_grow(&heap_, region_ + size); });
    if (status == TAGHEAP_OK) size_ = size;
    poison_surroundings();
    if (status == TAGHEAP_OK && harm_ != Harm::none) harm_ = Harm::plausible, overran_ = stale_ = nullptr;
    demand_contents();
  }

  // --- Damage. Only the first is tracked. Mending goes back to the heap as it was before that. ---

  void damage(Byte *place, const Bytes &bytes, Harm harm) {
    if (harm_ == Harm::none) sound_.assign(region_, region_ + size_), sound_live_ = live_;
    harm_ = harm_ == Harm::none ? harm : Harm::plausible;
    overran_ = stale_ = nullptr;
    std::copy(bytes.begin(), bytes.end(), place);
    for (auto &[block, contents] : live_) std::copy_n(block, contents.size(), contents.begin());
  }

  void mend() {
    if (harm_ == Harm::none || sound_.size() != size_) return;
    std::copy(sound_.begin(), sound_.end(), region_);
    live_ = sound_live_;
    overran_ = stale_ = nullptr;
    harm_ = Harm::none;
    demand(tagheap_guarded_attach(&heap_, region_, size_) != nullptr, "a copy of a sound heap is sound");
    listen();
  }

  void overrun(Byte *block, std::size_t length, Byte value) {
    if (block == nullptr) return;
    Byte *const past = block + live_[block].size();
    const bool is_first = harm_ == Harm::none;
    const bool may_pass_for_guard = value >= 0x80 && value < 0xC0;
    length = std::min(length, static_cast<std::size_t>(region_ + size_ - past));
    const bool reaches_tables =
        past + length > region_ + tagheap_guarded_get_stats(&heap_).capacity + 16 + 92;
    damage(past, Bytes(length, value),
           may_pass_for_guard || reaches_tables ? Harm::plausible : Harm::evident);
    knows_culprit_ = !reaches_tables;
    if (is_first && !may_pass_for_guard) overran_ = block;
  }

  void write_after_free(std::size_t offset, Byte value) {
    if (freed_ == nullptr || !is_inside(freed_, offset + 1)) return;
    Byte *const place = freed_ + offset;
    const std::map<Byte *, Bytes>::iterator after = live_.upper_bound(place + 4);
    const bool is_free =
        after == live_.begin() || std::prev(after)->first + std::prev(after)->second.size() + 24 <= place;
    const bool is_seen = fills_ && is_free && *place == 0xDD && value != 0xDD && harm_ == Harm::none &&
                         place < region_ + tagheap_guarded_get_stats(&heap_).capacity + 16 + 92;
    damage(place, {value}, is_seen ? Harm::evident : Harm::plausible);
    if (is_seen) stale_ = place;
  }

  // At the words that the heap keeps, and with values like theirs.
  void corrupt_a_word(Act act) {
    Byte *const start = region_ + (0 - reinterpret_cast<std::uintptr_t>(region_)) % 16;
    const std::size_t words = static_cast<std::size_t>(region_ + size_ - start) / 16 * 4;
    Byte *const near = act.which % 2 == 0 ? chosen(act.which / 2U) : freed_;
    const std::size_t word = act.action < 64 ? act.which % 28U
                             : act.action < 128 || near == nullptr
                                 ? words - 1 - act.which % words
                                 : static_cast<std::size_t>(near - start) / 4 + act.value % 12U - 3;
    std::uint32_t old = 0;
    std::memcpy(&old, start + word % words * 4, sizeof old);
    const std::uint32_t choices[] = {old ^ 1U << act.amount % 32, act.amount % 1024U,
                                     (act.amount % 256U) ^ 0xDDDDDDDD, act.amount * 0x10001U};
    Bytes bytes(sizeof old);
    std::memcpy(bytes.data(), &choices[act.value / 64], sizeof old);
    damage(start + word % words * 4, bytes, Harm::plausible);
  }

  Bytes memory_;
  Byte *const region_;
  std::size_t size_;
  const bool fills_;
  tagheap_guarded_t heap_{};
  bool is_open_ = false;
  std::map<Byte *, Bytes> live_;
  Byte *freed_ = nullptr;  // most lately
  Byte paint_ = 0;
  Bytes before_;  // the region before the last call
  unsigned reports_ = 0;
  std::size_t shown_ = 0;

  Harm harm_ = Harm::none;
  Byte *overran_ = nullptr;
  bool knows_culprit_ = false;
  Byte *stale_ = nullptr;  // written after its free
  Bytes sound_;            // the region before the damage
  std::map<Byte *, Bytes> sound_live_;
};

}  // namespace tagheap::fuzz
