#include "tools/inspect/dump.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <filesystem>

#include "tools/common/limits.hpp"
#include "tools/common/text.hpp"
#include "tools/inspect/dumps/format.hpp"

namespace tagheap::inspect {
namespace {

constexpr const DumpFormat *kDumpFormats[] = {&kIntelHexFormat, &kSRecordFormat, &kListingFormat,
                                              &kPlainHexFormat};

// Memory holds zeros, and may hold such text too, as in a buffer for a console.
const DumpFormat *format_of(LineReader &in, std::string_view file) try {
  constexpr std::uint64_t kMostLines = 100000;
  if (holds(file.substr(0, kMiB), std::string_view("\0\0\0\0", 4))) return nullptr;
  for (in.look_ahead(1); in.line_number() < kMostLines && in.next();) {
    for (const DumpFormat *format : kDumpFormats) {
      if (format->claim(in)) return in.rewind(), format;
    }
  }
  return nullptr;
} catch (const InputError & /*error*/) {
  return nullptr;
}

}  // namespace

std::string Memory::bytes_of(std::string_view digits) {
  std::string bytes(digits.size() / 2, '\0');
  const auto value = [](char digit) { return digit <= '9' ? digit - '0' : digit - 'a' + 10; };
  for (std::size_t index = 0; index < bytes.size(); ++index)
    bytes[index] = static_cast<char>(value(digits[2 * index]) * 16 + value(digits[2 * index + 1]));
  return bytes;
}

void Memory::put(std::uint64_t address, std::string_view bytes, std::uint64_t copies) {
  if (bytes.empty()) return;
  if (copies > (kImageLimit.most - total_) / bytes.size()) in_.fail(kImageLimit.passed());
  if (copies * bytes.size() > ~address) in_.fail("these bytes pass the last address");
  total_ += copies * bytes.size();
  if (segments.empty() || end_of(segments.back()) != address) segments.push_back({address, ""});
  for (; copies != 0; --copies) segments.back().bytes += bytes;
}

std::vector<Segment> Memory::joined() {
  std::stable_sort(segments.begin(), segments.end(),
                   [](const Segment &left, const Segment &right) { return left.address < right.address; });
  std::vector<Segment> all;
  for (Segment &segment : segments) {
    if (all.empty() || end_of(all.back()) < segment.address) {
      all.push_back(std::move(segment));
      continue;
    }
    std::string &bytes = all.back().bytes;
    const std::string_view shared =
        std::string_view(bytes).substr(segment.address - all.back().address, segment.bytes.size());
    if (!segment.bytes.starts_with(shared)) {
      throw InputError(text(in_.source().name(), ": the memory from address 0x", std::hex, segment.address,
                            " is given twice, and differs; keep one dump in a file"));
    }
    bytes.append(segment.bytes, shared.size());
  }
  return all;
}

std::optional<Decoded> decode_text(const std::string &name, std::string_view file) {
  LineReader in(Source::of_bytes(name, file));
  const DumpFormat *format = format_of(in, file);
  if (format == nullptr) return std::nullopt;
  Memory memory(in);
  format->read(in, memory);
  return Decoded{format->name, memory.joined()};
}

std::string_view contents_of(const std::string &path) {
  const std::unique_ptr<Source> source = Source::of_file(path);
  const std::size_t size = std::filesystem::is_regular_file(path) ? std::filesystem::file_size(path) : 0;
  if (size != 0 && !source->is_compressed()) {
    const int file = open(path.c_str(), O_RDONLY | O_CLOEXEC);
    const void *mapped = mmap(nullptr, size, PROT_READ, MAP_PRIVATE, file, 0);
    const bool lacks_room = mapped == MAP_FAILED && errno == ENOMEM;
    close(file);
    if (mapped != MAP_FAILED) return {static_cast<const char *>(mapped), size};
    if (lacks_room) {
      throw InputError(text(path, ": its ", size, " bytes do not fit this process's limit of address space; ",
                            "raise it with `ulimit -v`"));
    }
  }
  static std::string streamed;
  for (std::string_view part; !(part = source->take()).empty(); streamed += part) {
    if (streamed.size() + part.size() > kImageLimit.most)
      throw InputError(text(path, ": ", kImageLimit.passed(), "; save its raw bytes to a file"));
  }
  if (!source->cut().empty()) throw InputError(source->cut());
  return streamed;
}

}  // namespace tagheap::inspect
