#include "tools/inspect/views.hpp"

#include <algorithm>

#include "tools/common/text.hpp"

namespace tagheap::inspect {
namespace {

constexpr std::size_t kMostListed = 40;

std::string verdict_of(const Image &image) {
  if (image.is_sound()) return "sound";
  return text("DAMAGED: ", tagheap_rule_name(image.fault.rule), " at offset ", image.fault.offset, " (",
              tagheap_rule_text(image.fault.rule), ')');
}

std::string place_of(const Image &image) {
  return image.address ? text("address 0x", std::hex, *image.address) : text("file offset ", image.offset);
}

std::string described(const Run &run) {
  return text(run.blocks, run.live ? " live" : " free", run.blocks == 1 ? " block" : " blocks", " at offset ",
              run.payload, ", ", run.size, " bytes with tags");
}

std::vector<std::string> facts_of(const Image &image) {
  std::vector<std::string> facts;
  if (image.is_at_fault) {
    const std::uint64_t payload = image.before_fault->payload;
    facts.push_back(image.before_fault->live
                        ? text("OVERRAN: the block at offset ", payload, "; the guard at its byte ",
                               image.fault.offset - payload, " is broken")
                        : text("WRITTEN AFTER FREE: the free block at offset ", payload, ", at its byte ",
                               image.fault.offset - payload));
  } else if (image.before_fault) {
    facts.push_back("before the damage: " + described(*image.before_fault) +
                    (image.before_fault->live ? "; look for a write past its end" : ""));
  }
  if (image.stats.capacity == 0) return facts;
  facts.push_back(text("capacity ", image.stats.capacity, " bytes; used ", image.stats.used, " in ",
                       image.stats.blocks, " blocks; peak ", image.stats.peak));
  facts.push_back(text(image.free_blocks, image.free_blocks == 1 ? " free block" : " free blocks",
                       image.is_sound() ? "" : " as far as the tags lead", "; the largest holds ",
                       image.largest_free, " bytes"));
  return facts;
}

// The runs around the damage, or else the first.
std::vector<std::string> listing_of(const Image &image) {
  std::size_t first = 0;
  while (first + kMostListed < image.runs.size() &&
         image.runs[first + kMostListed / 2].offset < image.fault.offset)
    ++first;
  const std::size_t last = std::min(first + kMostListed, image.runs.size());
  std::vector<std::string> lines;
  if (first != 0) lines.push_back(text("... ", first, " more"));
  for (std::size_t index = first; index < last; ++index) {
    const Run &run = image.runs[index];
    const bool is_marked = image.is_at_fault && image.before_fault->offset - run.offset < run.size;
    lines.push_back(described(run) + (!is_marked ? "" : run.live ? ": OVERRAN" : ": WRITTEN AFTER FREE"));
  }
  if (last != image.runs.size()) lines.push_back(text("... ", image.runs.size() - last, " more"));
  return lines;
}

// The heap in equal cells: # live, . free, + both, ! the damage, < the block before it, blank for all else.
struct Map {
  Map(const Image &image, std::uint64_t most_cells)
      : cell((image.size / granule_bytes(image.kind) / most_cells + 1) * granule_bytes(image.kind)),
        cells((image.size + cell - 1) / cell, ' ') {
    for (const Run &run : image.runs) paint(run, run.live ? '#' : '.');
    if (image.before_fault) paint(*image.before_fault, '<');
    if (!image.is_sound() && image.fault.offset < image.size) cells[image.fault.offset / cell] = '!';
  }

  void paint(const Run &run, char letter) {
    for (std::uint64_t index = run.payload / cell; index <= (run.offset + run.size - 1) / cell; ++index) {
      cells[index] = cells[index] == ' ' || cells[index] == letter || letter == '<' ? letter : '+';
    }
  }

  std::uint64_t cell;
  std::string cells;
};

std::string svg_of(const Map &map) {
  constexpr std::size_t kColumns = 64;
  constexpr std::size_t kSide = 13;
  constexpr std::size_t kMargin = 90;
  std::string svg;
  for (std::size_t index = 0; index < map.cells.size(); ++index) {
    const std::size_t y = index / kColumns * kSide;
    if (index % kColumns == 0) svg += text("<text x=\"0\" y=\"", y + 11, "\">", index * map.cell, "</text>");
    const char letter = map.cells[index];
    const char *look = letter == '!'   ? "class=\"bad\""
                       : letter == '<' ? "class=\"before\""
                       : letter == '#' ? "class=\"live\""
                       : letter == '+' ? R"(class="live" opacity=".5")"
                       : letter == '.' ? "class=\"free\""
                                       : R"(fill="none" stroke="#8884")";
    svg += text("<rect ", look, " x=\"", kMargin + index % kColumns * kSide, "\" y=\"", y, "\" width=\"",
                kSide - 1, "\" height=\"", kSide - 1, "\"><title>offset ", index * map.cell,
                "</title></rect>\n");
  }
  return text(R"(<svg role="img" aria-label="Map of the heap" viewBox="0 0 )", kMargin + kColumns * kSide,
              ' ', (map.cells.size() / kColumns + 1) * kSide, "\">", svg, "</svg>");
}

}  // namespace

std::string text_view(const Image &image) {
  constexpr std::size_t kColumns = 64;
  std::string view =
      text(image.kind == HeapKind::plain     ? ""
           : image.kind == HeapKind::guarded ? "guarded "
                                             : "compact ",
           "heap of ", image.size, " bytes at ", place_of(image), ": ", verdict_of(image), '\n');
  for (const std::string &fact : facts_of(image)) view += "  " + fact + '\n';
  const Map map(image, 8 * kColumns);
  view += text("\n  map, ", map.cell, " bytes a cell (# live, . free, + both",
               image.is_sound() ? "" : ", ! damage, < the block before it", ")\n");
  for (std::size_t from = 0; from < map.cells.size(); from += kColumns)
    view += "  |" + map.cells.substr(from, kColumns) + "|\n";
  view += '\n';
  for (const std::string &line : listing_of(image)) view += "  " + line + '\n';
  return view;
}

std::string html_view(const Image &image, std::size_t heaps) {
  const Map map(image, std::clamp<std::size_t>(16384 / heaps, 32, 2048));
  std::string view =
      text("<h2>",
           image.kind == HeapKind::plain     ? "Heap"
           : image.kind == HeapKind::guarded ? "Guarded heap"
                                             : "Compact heap",
           " of ", image.size, " bytes at ", place_of(image), "</h2><p class=\"",
           image.is_sound() ? "pass" : "fail", "\"><strong>", verdict_of(image), "</strong></p><ul>");
  for (const std::string &fact : facts_of(image)) view += "<li>" + fact + "</li>";
  view += text("</ul><p>Each cell is ", map.cell, " bytes. Blue is live, grey free, and pale blue both.",
               image.is_sound() ? "" : " Red is the damage, and orange the block before it.",
               " Outlines are control data, or out of reach.</p>", svg_of(map), "<pre>");
  for (const std::string &line : listing_of(image)) view += line + '\n';
  return view + "</pre>";
}

}  // namespace tagheap::inspect
