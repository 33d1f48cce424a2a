#include "fuzz/inspect/image.hpp"

#include <cstring>

#include "alloc/core/memory.hpp"
#include "fuzz/support/text.hpp"

namespace tagheap::inspect {
namespace {

using fuzz::text;

struct Opening {
  std::uint32_t magic, version, limit, end;

  bool has_extent() const {
    return limit >= core::kSmallestRegion && limit < core::kTooLarge &&
           end == end_for(core::Position<core::Memory>{limit}).value;
  }
  std::uint64_t size() const { return std::uint64_t{limit} * core::kGranuleBytes; }
  Opening swapped() const {
    return {__builtin_bswap32(magic), __builtin_bswap32(version), __builtin_bswap32(limit),
            __builtin_bswap32(end)};
  }
};

Opening opening_at(std::string_view file, std::size_t offset) {
  Opening opening{};
  file.copy(reinterpret_cast<char *>(&opening), sizeof opening, offset);
  return opening;
}

std::size_t find_word(std::string_view file, std::uint32_t word, std::size_t from) {
  return file.find(std::string_view(reinterpret_cast<const char *>(&word), sizeof word), from);
}

void add_block(Image &image, std::uint64_t payload, std::uint64_t usable, bool live) {
  constexpr std::uint64_t kMostSeparate = 64;
  const Run block{payload - core::kWordBytes, usable + core::kWordBytes, 1, live};
  if (!image.is_sound() && payload + usable <= image.fault.offset) image.before_fault = block;
  image.free_blocks += live ? 0 : 1;
  image.largest_free = std::max(image.largest_free, live ? 0 : usable);
  if (image.stats.blocks <= kMostSeparate || image.runs.empty() || image.runs.back().live != live)
    return image.runs.push_back(block);
  image.runs.back().size += block.size;
  ++image.runs.back().blocks;
}

Image read_heap(std::string_view file, std::size_t offset, std::size_t size) {
  struct alignas(core::kGranuleBytes) Granule {
    char bytes[core::kGranuleBytes];
  };
  std::vector<Granule> aligned;
  const char *start = file.data() + offset;
  if (reinterpret_cast<std::uintptr_t>(start) % core::kGranuleBytes != 0) {
    aligned.resize(size / core::kGranuleBytes + 1);
    start = static_cast<const char *>(std::memcpy(aligned.data(), start, size));
  }
  struct Reading {
    const char *start;
    Image image;
  } reading{start, {}};
  Image &image = reading.image;
  image.offset = offset;
  image.size = size;
  tagheap_check(start, size, &image.fault);
  const Opening opening = opening_at(file, offset);
  if (!opening.has_extent() || opening.size() > size) return image;
  const tagheap_t *heap = reinterpret_cast<const tagheap_t *>(start);
  image.stats = tagheap_get_stats(heap);
  tagheap_visitor *const visit = [](void *context, void *block, std::size_t usable, int live) {
    Reading &into = *static_cast<Reading *>(context);
    add_block(into.image, static_cast<std::uint64_t>(static_cast<char *>(block) - into.start), usable,
              live != 0);
  };
  tagheap_walk(heap, visit, &reading);
  return image;
}

// Why the magic number at `offset` opens no heap that can be read; empty where it seems to be there by
// chance.
std::string obstacle(std::string_view file, std::size_t offset) {
  constexpr std::uint32_t kPlausibleVersions = 256;
  const Opening opening = opening_at(file, offset);
  const std::size_t left = file.size() - offset;
  if (opening.version > core::kFormatVersion && opening.version < kPlausibleVersions) {
    return text("the heap at offset ", offset, " has format version ", opening.version,
                ", and this release reads ", core::kFormatVersion, "; use a later release");
  }
  if (opening.has_extent() && opening.size() > left) {
    return text("the file is truncated: the heap at offset ", offset, " is ", opening.size(),
                " bytes long, and ", left, " are there; save the whole region");
  }
  if (offset < core::kGranuleBytes && left < core::kSmallestRegion * core::kGranuleBytes)
    return "the file is truncated inside the heap's header; save the whole region";
  return "";
}

bool has_other_byte_order(std::string_view file) {
  for (std::size_t at = 0;
       (at = find_word(file, __builtin_bswap32(core::kMagic), at)) != std::string_view::npos; ++at) {
    if (at < core::kGranuleBytes || opening_at(file, at).swapped().has_extent()) return true;
  }
  return false;
}

}  // namespace

std::vector<Image> find_heaps(std::string_view file, std::vector<std::string> &warnings) {
  std::vector<Image> heaps;
  for (std::size_t at = 0; (at = find_word(file, core::kMagic, at)) != std::string_view::npos; ++at) {
    if (heaps.size() + warnings.size() == kMostHeaps) {
      warnings.push_back(text("only the first ", kMostHeaps, " heaps are read"));
      break;
    }
    const Opening opening = opening_at(file, at);
    if (const std::string why = obstacle(file, at); !why.empty()) {
      warnings.push_back(why);
    } else if (opening.has_extent()) {
      heaps.push_back(read_heap(file, at, opening.size()));
      if (heaps.back().is_sound())
        at += opening.size() - 1;  // what its payloads hold is not the dump's business
    } else if (at < core::kGranuleBytes) {
      heaps.push_back(read_heap(file, at, file.size() - at));  // a saved region, whose header is damaged
    }
  }
  for (std::size_t at = 0;
       heaps.empty() && warnings.empty() && at < std::min<std::size_t>(core::kGranuleBytes, file.size());
       ++at) {
    const Opening opening = opening_at(file, at);
    const bool lacks_only_magic =
        opening.version == core::kFormatVersion && opening.has_extent() && opening.size() <= file.size() - at;
    if (lacks_only_magic) heaps.push_back(read_heap(file, at, opening.size()));
  }
  if (!heaps.empty()) return heaps;
  if (!warnings.empty()) throw NoHeap(warnings[0]);
  if (has_other_byte_order(file))
    throw NoHeap("the heap was written on a machine of the other byte order; inspect it on such a machine");
  throw NoHeap(file.empty() ? "the file is empty"
                            : "no heap is in it: no header has tagheap's magic number. Save the region's raw "
                              "bytes, from its start");
}

}  // namespace tagheap::inspect
