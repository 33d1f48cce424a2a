// The checker. It trusts a word only after the words that locate it have passed.
#include <tagheap/tagheap.h>

#include "alloc/core/free_index.hpp"
#include "alloc/core/memory.hpp"

namespace tagheap::core {
namespace {

class Checker {
 public:
  explicit Checker(const Region &region) : m_(region.start), limit_(region.limit), end_(end_for(limit_)) {}

  bool sound() {
    return header() && blocks(end_) && spare() && lists(end_) && all_listed() && bitmaps() && counters();
  }
  tagheap_fault fault() const { return fault_; }

 private:
  using Block = Position<Memory>;
  using Length = Granules<Memory>;
  using List = SizeClass<Memory>;
  static constexpr Block kFirst{kFirstBlock};

  bool broken(tagheap_rule rule, Bytes<Memory> word) {
    fault_ = {rule, word.value};
    return false;
  }

  bool header_holds(bool holds, Header word, tagheap_rule rule) {
    return holds ? true : broken(rule, offset_of<Memory>(word));
  }

  bool header_is(Header word, uint32_t right, tagheap_rule rule) {
    return header_holds(m_.load(word) == right, word, rule);
  }

  bool header() {
    return header_is(Header::magic, kMagic, TAGHEAP_RULE_MAGIC) &&
           header_is(Header::version, kFormatVersion, TAGHEAP_RULE_VERSION) &&
           header_is(Header::limit, limit_.value, TAGHEAP_RULE_EXTENT) &&
           header_is(Header::end, end_.value, TAGHEAP_RULE_EXTENT);
  }

  // The lowest start bit at or after `from`, or kTooLarge.
  Block next_start(uint32_t from) const {
    uint32_t wanted = ~(bit<Memory>(from) - 1);
    for (uint32_t word = from / kWordBits; word < start_word_count(limit_); ++word, wanted = ~0U) {
      const uint32_t bits = m_.load(Table::starts, word) & wanted;
      if (bits != 0) return {word * kWordBits + lowest_bit<Memory>(bits)};
    }
    return {kTooLarge};
  }

  bool wrong_start(Block block) {
    return broken(TAGHEAP_RULE_START_BITMAP, offset_of(m_, Table::starts, block.value / kWordBits));
  }

  bool belongs_in_list(Block block) const {
    return block != spare_of(m_) && block + size_at(m_, block) != end_;
  }

  // Walks the blocks, and counts those before `bound` that belong in a list.
  bool blocks(Block bound) {
    used_ = live_ = listable_ = 0;
    bool left_free = false;
    Block start = next_start(0);
    for (Block block = kFirst;; block = block + size_at(m_, block)) {
      const Tag<Memory> tag = tag_at(m_, block);
      const Length size = size_of(tag);
      const Bytes<Memory> at = offset_of(Field::tag, block);
      if (block == end_ && with_left_free(tag, false).value != 0) return broken(TAGHEAP_RULE_END_TAG, at);
      if (block != end_ && (!exists(size) || distance(block, end_) < size))
        return broken(TAGHEAP_RULE_TILING, at);
      if (has_flag(tag, kLeftFree) != left_free) return broken(TAGHEAP_RULE_LEFT_FLAG, at);
      if (block == end_) return start.value == kTooLarge ? true : wrong_start(start);
      left_free = has_flag(tag, kFree);
      if (left_free) {
        const Bytes<Memory> footer = offset_of(Field::footer, block + size - Length{1});
        if (has_flag(tag, kLeftFree)) return broken(TAGHEAP_RULE_MERGED, at);
        if (footer_before(m_, block + size) != size) return broken(TAGHEAP_RULE_FOOTER, footer);
        if (block < bound && belongs_in_list(block)) ++listable_;
      } else {
        if (start != block) return wrong_start(start < block ? start : block);
        start = next_start(block.value + 1);
        used_ += size.value;
        ++live_;
      }
    }
  }

  // Whether a free block other than the top starts here. A payload can imitate one, but cannot make a live
  // block name it as its left neighbour, now that blocks() has vouched for the start bits, the flags and the
  // footers.
  bool is_inner_free(Block block) const {
    if (block < kFirst || block >= end_) return false;
    const Length size = size_at(m_, block);
    const Block right = block + size;
    return exists(size) && right < end_ && is_live(m_, right) && free_before(m_, right) == size;
  }

  bool spare() {
    const Block block = spare_of(m_);
    return header_holds(!exists(block) || is_inner_free(block), Header::spare, TAGHEAP_RULE_SPARE);
  }

  Block next_of(Block block) const { return {m_.load(Field::next, block)}; }

  bool comes_by(List list, Block wanted, Block last) const {
    for (Block block = head_of(m_, list); block != wanted; block = next_of(block)) {
      if (block == last) return false;
    }
    return true;
  }

  // Walks the lists, and counts their blocks before `bound`. No block is met twice: its class names one list,
  // and its back link one place in it.
  bool lists(Block bound) {
    listed_ = 0;
    for (List list{0}; list.value < class_count(limit_); ++list.value) {
      Block previous{0};
      Bytes<Memory> link = offset_of(m_, Table::heads, list.value);
      for (Block block = head_of(m_, list); exists(block); previous = block, block = next_of(block)) {
        if (!is_inner_free(block) || block == spare_of(m_)) return broken(TAGHEAP_RULE_LIST_MEMBER, link);
        if (class_of(size_at(m_, block)) != list) return broken(TAGHEAP_RULE_LIST_CLASS, link);
        if (m_.load(Field::previous, block) != previous.value) {
          if (exists(previous) && comes_by(list, block, previous)) return broken(TAGHEAP_RULE_NO_CYCLE, link);
          return broken(TAGHEAP_RULE_BACK_LINK, offset_of(Field::previous, block));
        }
        if (block < bound) ++listed_;
        link = offset_of(Field::next, block);
      }
    }
    return true;
  }

  // With nowhere to mark visits, the first block that no list holds is found by bisection: 30 rounds at most.
  bool all_listed() {
    if (listed_ == listable_) return true;
    Block agree = kFirst;
    Block differ = end_;
    while (differ.value - agree.value > 1) {
      const Block middle{(agree.value + differ.value) / 2};
      blocks(middle);
      lists(middle);
      (listed_ == listable_ ? agree : differ) = middle;
    }
    return broken(TAGHEAP_RULE_LISTED, offset_of(Field::tag, agree));
  }

  bool bitmaps() {
    uint32_t right[kRows] = {};
    for (List list{0}; list.value < class_count(limit_); ++list.value) {
      if (exists(head_of(m_, list))) right[list.value / kWordBits] |= bit<Memory>(list.value);
    }
    uint32_t rows = 0;
    for (uint32_t row = 0; row < kRows; ++row) {
      if (m_.load(Table::classes, row) != right[row]) {
        return broken(TAGHEAP_RULE_CLASS_BITMAP, offset_of(m_, Table::classes, row));
      }
      if (row != 0 && right[row] != 0) rows |= bit<Memory>(row);
    }
    return header_is(Header::rows, rows, TAGHEAP_RULE_ROW_BITMAP);
  }

  bool counters() {
    const uint32_t peak = m_.load(Header::peak);
    return header_is(Header::used, used_, TAGHEAP_RULE_USED_COUNT) &&
           header_is(Header::blocks, live_, TAGHEAP_RULE_BLOCK_COUNT) &&
           header_holds(peak >= used_ && peak <= distance(kFirst, end_).value, Header::peak,
                        TAGHEAP_RULE_PEAK);
  }

  Memory m_;
  Block limit_;
  Block end_;
  uint32_t used_ = 0;
  uint32_t live_ = 0;
  uint32_t listable_ = 0;
  uint32_t listed_ = 0;
  tagheap_fault fault_{TAGHEAP_RULE_NONE, 0};
};

tagheap_fault first_fault(const Region &region) {
  if (region.start == nullptr) return {TAGHEAP_RULE_REGION, 0};
  Checker checker(region);
  if (checker.sound()) return checker.fault();
  return {checker.fault().rule, region.lead.value + checker.fault().offset};
}

}  // namespace
}  // namespace tagheap::core

tagheap_status tagheap_check(const void *memory, size_t size, tagheap_fault *fault) {
  const tagheap_fault found = tagheap::core::first_fault({memory, size});
  if (fault != nullptr) *fault = found;
  return found.rule == TAGHEAP_RULE_NONE ? TAGHEAP_OK : TAGHEAP_CORRUPT;
}

tagheap_t *tagheap_attach(void *memory, size_t size) {
  if (tagheap_check(memory, size, nullptr) != TAGHEAP_OK) return nullptr;
  return static_cast<tagheap_t *>(tagheap::core::Region(memory, size).start);
}
