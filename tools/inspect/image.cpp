#include "tools/inspect/image.hpp"

#include <tagheap/compact.h>
#include <tagheap/guarded.h>

#include <algorithm>
#include <array>
#include <cstring>

#include "alloc/core/layout.hpp"
#include "tools/common/input/source.hpp"
#include "tools/common/text.hpp"
#include "tools/inspect/dump.hpp"

namespace tagheap::inspect {
namespace {

void add_block(Image &image, std::uint64_t payload, std::uint64_t usable, bool live) {
  constexpr std::uint64_t kMostSeparate = 64;
  const std::uint64_t word = word_bytes(image.kind);
  const Run block{payload - word, usable + word, 1, live};
  if (!image.is_sound() && payload + usable <= image.fault.offset) image.before_fault = block;
  const bool is_contents = image.fault.rule == TAGHEAP_RULE_GUARD || image.fault.rule == TAGHEAP_RULE_FILL;
  if (is_contents && block.offset <= image.fault.offset && image.fault.offset < payload + usable) {
    image.is_at_fault = true;
    image.before_fault = block;
  }
  image.free_blocks += live ? 0 : 1;
  image.largest_free =
      std::max(image.largest_free, live ? 0 : usable - (image.kind == HeapKind::guarded ? word : 0));
  if (image.stats.blocks <= kMostSeparate || image.runs.empty() || image.runs.back().live != live)
    return image.runs.push_back(block);
  image.runs.back().size += block.size;
  ++image.runs.back().blocks;
}

// A guarded heap's blocks lie as a plain one's do, after its preface.
Image read_heap(std::string_view file, std::size_t header, std::size_t heap_size, HeapKind kind) {
  const std::size_t preface = preface_bytes(kind);
  const std::size_t offset = header - preface;
  const std::size_t size = heap_size + preface;
  struct alignas(core::Wide::kGranuleBytes) Granule {
    char bytes[core::Wide::kGranuleBytes];
  };
  std::vector<Granule> aligned;
  const char *start = file.data() + offset;
  if (reinterpret_cast<std::uintptr_t>(start) % core::Wide::kGranuleBytes != 0) {
    aligned.resize(size / core::Wide::kGranuleBytes + 1);
    start = static_cast<const char *>(std::memcpy(aligned.data(), start, size));
  }
  struct Reading {
    const char *start;
    Image image;
  } reading{start, {}};
  Image &image = reading.image;
  image.offset = offset;
  image.size = size;
  image.kind = kind;
  (kind == HeapKind::plain     ? tagheap_check
   : kind == HeapKind::guarded ? tagheap_guarded_check
                               : tagheap_compact_check)(start, size, &image.fault);
  const HeaderWords words = HeaderWords::of(file.substr(header), kind);
  if (!words.has_extent() || words.size() > heap_size) return image;
  tagheap_visitor *const visit = [](void *context, void *block, std::size_t usable, int live) {
    Reading &into = *static_cast<Reading *>(context);
    add_block(into.image, static_cast<std::uint64_t>(static_cast<char *>(block) - into.start), usable,
              live != 0);
  };
  if (kind == HeapKind::compact) {
    const tagheap_compact_t *heap = reinterpret_cast<const tagheap_compact_t *>(start);
    image.stats = tagheap_compact_get_stats(heap);
    tagheap_compact_walk(heap, visit, &reading);
  } else {
    const tagheap_t *heap = reinterpret_cast<const tagheap_t *>(start + preface);
    image.stats = tagheap_get_stats(heap);
    tagheap_walk(heap, visit, &reading);
  }
  return image;
}

// Whether a header lies where a saved region has it. Text can open with the compact heap's two letters.
bool opens_file(const HeaderWords &words, std::uint64_t offset) {
  return offset - preface_bytes(words.kind) < granule_bytes(words.kind) &&
         (words.kind != HeapKind::compact || words.version == core::kFormatVersion);
}

// Why the magic number that `bytes` open with leads to no heap that can be read; empty where it does, or
// seems to be there by chance.
std::string obstacle(std::string_view bytes, HeapKind kind, std::uint64_t offset, std::size_t room_before) {
  const HeaderWords words = HeaderWords::of(bytes, kind);
  // In a program's code, a magic number may well be followed by a byte and three zeros.
  const std::uint32_t plausible_versions = opens_file(words, offset) || words.has_extent() ? 256 : 8;
  if (words.version > core::kFormatVersion && words.version < plausible_versions) {
    return text("the heap at offset ", offset, " has format version ", words.version,
                ", and this release reads ", core::kFormatVersion, "; use a later release");
  }
  if (room_before < preface_bytes(kind)) {
    return words.has_extent() ? text("the guarded heap at offset ", offset,
                                     " lacks the 16 bytes before its header; save the region from its start")
                              : "";
  }
  if (words.has_extent() && words.size() > bytes.size()) {
    return text("the dump is truncated, and the heap at offset ", offset, " is cut short: it is ",
                words.size(), " bytes long, and ", bytes.size(), " are there; save the whole region");
  }
  const bool is_likely = opens_file(words, offset) || words.version == core::kFormatVersion;
  if (is_likely && bytes.size() < core::kSmallestRegion * granule_bytes(kind)) {
    return text("the dump is truncated, and the heap at offset ", offset,
                " is cut short inside its header; save the whole region");
  }
  return "";
}

bool has_other_byte_order(std::string_view file) {
  for (const HeapKind kind : kHeapKinds) {
    std::string magic = magic_of(kind);
    std::ranges::reverse(magic);
    for (std::size_t at = 0; (at = file.find(magic, at)) != std::string_view::npos; ++at) {
      const HeaderWords words = HeaderWords::in_other_order(file.substr(at), kind);
      if (opens_file(words, at) || (words.has_extent() && words.version == core::kFormatVersion)) return true;
    }
  }
  return false;
}

// One pass over bytes that have no gap.
class Search {
 public:
  Search(FoundHeaps &found, std::string_view bytes, std::uint64_t offset,
         std::optional<std::uint64_t> address)
      : found_(found), bytes_(bytes), offset_(offset), address_(address) {}

  // A heap that has lost its magic number is sought at each byte, or in a large dump at each word.
  void run() {
    constexpr std::size_t kLarge = std::size_t{1} << 26;
    const std::size_t stride = bytes_.size() > kLarge ? core::Wide::kWordBytes : 1;
    while (at_ < bytes_.size() && !is_full()) {
      const std::size_t magic = next_magic();
      if (at_ == magic) {
        look_at_magic();
      } else if (at_ >= damage_ends_) {
        look_without_magic();
      }
      at_ = std::max(std::min(at_ - at_ % stride + stride, magic > at_ ? magic : SIZE_MAX), sound_ends_);
    }
  }

 private:
  bool is_full() const { return found_.damaged == kMostHeaps; }

  // Two letters come by chance, so the compact heap's count only before its version or its extent.
  std::size_t find_magic(HeapKind kind) const {
    for (std::size_t at = at_;; ++at) {
      at = bytes_.find(magic_of(kind), at);
      if (at == std::string_view::npos || kind != HeapKind::compact) return at;
      const HeaderWords words = HeaderWords::of(bytes_.substr(at), kind);
      if (words.version == core::kFormatVersion || (words.version < 8 && words.has_extent())) return at;
    }
  }

  std::size_t next_magic() {
    for (std::size_t index = 0; index < kHeapKinds.size(); ++index) {
      if (magics_[index] < at_ || at_ == 0) magics_[index] = find_magic(kHeapKinds[index]);
    }
    return std::ranges::min(magics_);
  }

  void look_at_magic() {
    const HeapKind kind =
        kHeapKinds[static_cast<std::size_t>(std::ranges::min_element(magics_) - magics_.begin())];
    const std::string_view rest = bytes_.substr(at_);
    const HeaderWords words = HeaderWords::of(rest, kind);
    if (const std::string why = obstacle(rest, kind, offset_ + at_, at_); !why.empty()) {
      if (found_.obstacles.size() < kMostHeaps) found_.obstacles.push_back(why);
      return;
    }
    const std::uint64_t size = words.has_extent() ? words.size() : size_by_evidence(rest, kind, budget_);
    if (size != 0 || opens_file(words, offset_ + at_)) add(size != 0 ? size : rest.size(), kind);
  }

  void look_without_magic() {
    const std::string_view rest = bytes_.substr(at_);
    for (const HeapKind width : {HeapKind::plain, HeapKind::compact}) {
      const std::uint64_t size = size_by_evidence(rest, width, budget_);
      if (size == 0 && offset_ + at_ >= 2 * granule_bytes(HeapKind::guarded)) continue;
      const HeapKind kind = width == HeapKind::plain && has_preface(bytes_, at_) ? HeapKind::guarded : width;
      if (size != 0) return add(size, kind);
      const HeaderWords words =
          HeaderWords::of(rest, kind);  // of a saved region, whose blocks are damaged too
      if (opens_file(words, offset_ + at_) && words.version == core::kFormatVersion && words.has_extent() &&
          words.size() <= rest.size())
        return add(words.size(), kind);
    }
  }

  // What a sound heap's payloads hold is not the dump's business. A damaged one's size may be wrong.
  void add(std::uint64_t size, HeapKind kind) {
    if (at_ < preface_bytes(kind)) return;
    Image image = read_heap(bytes_, at_, size, kind);
    if (address_) image.address = *address_ + image.offset;
    image.offset += offset_;
    (image.is_sound() ? sound_ends_ : damage_ends_) = at_ + size;
    ++(image.is_sound() ? found_.sound : found_.damaged);
    if (!image.is_sound() || found_.sound <= kMostHeaps) found_.heaps.push_back(std::move(image));
  }

  FoundHeaps &found_;
  std::string_view bytes_;
  std::uint64_t offset_;
  std::optional<std::uint64_t> address_;
  std::uint64_t budget_ = 2 * bytes_.size() + 1;
  std::size_t at_ = 0;
  std::array<std::size_t, kHeapKinds.size()> magics_{};  // where each next lies
  std::size_t sound_ends_ = 0;
  std::size_t damage_ends_ = 0;
};

}  // namespace

FoundHeaps find_heaps(const std::string &name, std::string_view file) {
  FoundHeaps found;
  bool is_swapped = false;
  const auto search = [&](std::string_view bytes, std::uint64_t offset,
                          std::optional<std::uint64_t> address) {
    Search(found, bytes, offset, address).run();
    is_swapped = is_swapped || (found.heaps.empty() && has_other_byte_order(bytes));
  };
  if (const std::optional<Decoded> decoded = decode_text(name, file)) {
    found.format = decoded->format;
    for (const Segment &segment : decoded->segments)
      search(segment.bytes, segment.address - decoded->segments[0].address, segment.address);
  } else {
    search(file, 0, std::nullopt);
  }
  if (!found.heaps.empty()) return found;
  throw InputError(
      name + ": " +
      (!found.obstacles.empty() ? found.obstacles[0]
       : is_swapped
           ? "the heap was written on a machine of the other byte order; inspect it on such a machine"
       : file.empty()
           ? "the file is empty"
           : "no heap is in it: no header has tagheap's magic number. Save the region from its start, as "
             "raw bytes, Intel HEX, S-records, or the text of xxd, hexdump -C or gdb's x/xw"));
}

}  // namespace tagheap::inspect
