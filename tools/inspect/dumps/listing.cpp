// Rows of an address and groups of digits, where `*` stands for more rows like the last:
//
//   00000000: 5467 4870 0100 0000  TgHp....                 xxd
//   00000000  54 67 48 70 01 00 00 00  |TgHp....|           hexdump -C
//   0x20000000 <memory>:  0x70486754  0x00000001            gdb's x/xw
#include <algorithm>
#include <bit>
#include <utility>

#include "tools/inspect/dumps/format.hpp"
#include "tools/inspect/evidence.hpp"

namespace tagheap::inspect {
namespace {

struct Row {
  std::uint64_t address = 0;
  std::size_t width = 0;  // of a group, in bytes
  bool has_colon = false;
  bool is_numbers = false;  // each group opens with 0x, and is a value and not bytes in order
  std::string bytes = {};
  std::size_t garbled = 0;  // the index of a word that should be a group, and is not
};

std::string_view digits_of(std::string_view word) { return word.substr(word.starts_with("0x") ? 2 : 0); }

void reverse_groups(std::string &bytes, std::size_t width) {
  for (std::size_t at = 0; at + width <= bytes.size(); at += width)
    std::reverse(&bytes[at], &bytes[at + width]);
}

// A wider gap parts the groups from the letters beside them, unless it only parts a row's halves.
bool opens_letters(const std::vector<std::string_view> &words, std::size_t index, std::size_t digits) {
  constexpr std::size_t kHalf = 4;
  if (words[index][0] == '|' || words[index][0] == '>') return true;
  if (words[index].data() - words[index - 1].data() == std::ssize(words[index - 1]) + 1) return false;
  const auto is_group = [&](std::string_view word) { return word.size() == digits && is_hex(word); };
  return index + kHalf > words.size() || !std::all_of(&words[index], &words[index] + kHalf, is_group);
}

void read_groups(const std::vector<std::string_view> &words, std::size_t first, Row &row) {
  row.is_numbers = words[first].starts_with("0x");
  const std::size_t digits = digits_of(words[first]).size();
  row.width = digits / 2;
  for (std::size_t index = first; index < words.size(); ++index) {
    const std::string_view group = digits_of(words[index]);
    const bool may_be_letters = index != first && (row.has_colon || !is_hex(group));
    if (row.is_numbers ? !words[index].starts_with("0x")
                       : may_be_letters && opens_letters(words, index, digits))
      break;
    if (!is_hex(group) || group.size() % 2 != 0 || group.size() > digits) return void(row.garbled = index);
    row.bytes += Memory::bytes_of(group);
  }
  if (row.is_numbers && std::endian::native == std::endian::little) reverse_groups(row.bytes, row.width);
}

// A time or a pager's prompt may stand before the address, and gdb's name for it after.
std::optional<Row> read_row(const LineReader &in) {
  const std::vector<std::string_view> &words = in.words();
  for (std::size_t at = 0; at < words.size(); ++at) {
    std::string_view word = words[at];
    if (const std::size_t prompt = word.rfind("--"); prompt != std::string_view::npos)
      word.remove_prefix(prompt + 2);
    Row row;
    row.has_colon = word.ends_with(':');
    const std::string_view digits = digits_of(word.substr(0, word.size() - (row.has_colon ? 1 : 0)));
    const std::size_t least = word.starts_with("0x") ? 1 : row.has_colon ? 4 : 6;
    if (!is_hex(digits) || digits.size() < least || digits.size() > 16) continue;
    row.address = Scanner{digits}.number(16).value_or(0);
    std::size_t first = at + 1;
    if (first < words.size() && words[first][0] == '<') {
      while (first < words.size() && !words[first].ends_with(">:")) ++first;
      row.has_colon = true;
      ++first;
    }
    if (first < words.size()) read_groups(words, first, row);
    if (!row.bytes.empty() || first == words.size()) return row;
  }
  return std::nullopt;
}

bool claim_listing(const LineReader &in) {
  const std::optional<Row> row = read_row(in);
  return row && row->garbled == 0 && row->bytes.size() >= 8;
}

bool has_magic(const Memory &memory) {
  const std::uint16_t version = 1;  // the compact heap's two letters alone could be any text
  const std::array marks{
      magic_of(HeapKind::plain), magic_of(HeapKind::guarded),
      magic_of(HeapKind::compact).append(reinterpret_cast<const char *>(&version), sizeof version)};
  return std::ranges::any_of(memory.segments, [&](const Segment &segment) {
    return std::ranges::any_of(marks, [&](const std::string &mark) { return holds(segment.bytes, mark); });
  });
}

// `xxd -e` and plain `hexdump` print values, and look as `xxd` does. The heap's own mark tells them apart.
void settle_byte_order(Memory &memory, std::size_t width) {
  for (unsigned turn = 0; turn < 2 && !has_magic(memory); ++turn) {
    for (Segment &segment : memory.segments) reverse_groups(segment.bytes, width);
  }
}

void read_listing(LineReader &in, Memory &memory) {
  std::optional<Row> first;
  Row last;
  for (bool repeats = false; in.next();) {
    if (in.words().back() == "*") repeats = true;
    const std::optional<Row> row = read_row(in);
    if (!row || (first && (row->has_colon != first->has_colon || row->is_numbers != first->is_numbers)))
      continue;
    if (row->garbled != 0)
      in.fail(in.quoted(row->garbled) + " is not hexadecimal bytes like those before it");
    if (!first) first = row;
    const std::uint64_t end = last.address + last.bytes.size();
    if (std::exchange(repeats, false) && !last.bytes.empty() && row->address > end)
      memory.put(end, last.bytes, (row->address - end) / last.bytes.size());
    memory.put(row->address, row->bytes);
    last = *row;
  }
  if (first && !first->is_numbers && first->width > 1) settle_byte_order(memory, first->width);
}

}  // namespace

const DumpFormat kListingFormat{"listing", claim_listing, read_listing};

}  // namespace tagheap::inspect
