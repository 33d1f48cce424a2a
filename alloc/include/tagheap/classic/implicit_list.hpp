// Classic design 4: the same tag, of size and state, at both ends of every block. Sizes lead from block to
// block, so first fit visits the live ones too, and merging takes constant time.
//
//   | live tag | tag  payload  tag | tag  payload  tag | ... | live tag |
#pragma once

#include <tagheap/classic/span.hpp>

#include <cstring>

namespace tagheap::classic {

class ImplicitList {
  using Tag = std::uint64_t;  // the whole block's size, plus kLive
  static constexpr Tag kLive = 1;

 public:
  static constexpr std::size_t kAlignment = 16;
  static constexpr std::size_t kOverhead = 2 * sizeof(Tag);

  ImplicitList(void *memory, std::size_t size) : span_(memory, size, kAlignment, 2 * kOverhead + kAlignment) {
    if (span_.size() == 0) return;
    first_ = span_.begin + sizeof(Tag);
    end_ = span_.end - sizeof(Tag);
    write(span_.begin, kLive);
    write(end_, kLive);
    mark(first_, span_.size() - kOverhead, 0);
  }

  void *malloc(std::size_t size) {
    const std::size_t need = rounded(size, kAlignment) + kOverhead;
    char *block = first_;
    while (block != end_ && (is_live(block) || size_at(block) < need)) block += size_at(block);
    if (block == end_) return nullptr;
    const std::size_t rest = size_at(block) - need;
    const bool splits = rest >= kOverhead + kAlignment;
    if (splits) mark(block + need, rest, 0);
    mark(block, splits ? need : need + rest, kLive);
    return block + sizeof(Tag);
  }

  void free(void *payload) {
    if (payload == nullptr) return;
    char *block = static_cast<char *>(payload) - sizeof(Tag);
    char *right = block + size_at(block);
    if (!is_live(right)) right += size_at(right);
    if (!is_live(block - sizeof(Tag))) block -= size_at(block - sizeof(Tag));
    mark(block, static_cast<std::size_t>(right - block), 0);
  }

  std::size_t usable_size(const void *payload) const {
    return size_at(static_cast<const char *>(payload) - sizeof(Tag)) - kOverhead;
  }

  template <class Visit>
  void walk(Visit visit) const {
    for (char *block = first_; block != end_; block += size_at(block)) {
      visit(block + sizeof(Tag), size_at(block) - kOverhead, is_live(block));
    }
  }

  const char *check() const {
    if (first_ != nullptr && (read(span_.begin) != kLive || read(end_) != kLive))
      return "an end tag is wrong";
    for (const char *block = first_; block != end_; block += size_at(block)) {
      const std::size_t size = size_at(block);
      if (size == 0 || size % kAlignment != 0 || !span_.holds(block + sizeof(Tag), size))
        return "a size is wrong";
      if (read(block) != read(block + size - sizeof(Tag))) return "a footer differs from its header";
      if (!is_live(block) && !is_live(block + size)) return "two free blocks are adjacent";
    }
    return nullptr;
  }

 private:
  static Tag read(const char *at) {
    Tag tag = 0;
    std::memcpy(&tag, at, sizeof tag);
    return tag;
  }
  static void write(char *at, Tag tag) { std::memcpy(at, &tag, sizeof tag); }
  static bool is_live(const char *tag) { return (read(tag) & kLive) != 0; }
  static std::size_t size_at(const char *tag) { return static_cast<std::size_t>(read(tag) & ~kLive); }

  static void mark(char *block, std::size_t size, Tag state) {
    write(block, size | state);
    write(block + size - sizeof(Tag), size | state);
  }

  Span span_;
  char *first_ = nullptr;
  char *end_ = nullptr;
};

}  // namespace tagheap::classic
