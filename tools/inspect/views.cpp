#include "tools/inspect/views.hpp"

#include <algorithm>
#include <cctype>

#include "tools/common/svg.hpp"
#include "tools/common/text.hpp"

namespace tagheap::inspect {
namespace {

constexpr std::size_t kMostListed = 40;
constexpr std::size_t kColumns = 64;  // of a map

std::string verdict_of(const Image &image) {
  if (image.is_sound()) return "sound";
  return text("DAMAGED: ", tagheap_rule_name(image.fault.rule), " at offset ", image.fault.offset, " (",
              tagheap_rule_text(image.fault.rule), ')');
}

std::string title_of(const Image &image) {
  return text(
      image.kind == HeapKind::plain     ? ""
      : image.kind == HeapKind::guarded ? "guarded "
                                        : "compact ",
      "heap of ", image.size, " bytes at ",
      image.address ? text("address 0x", std::hex, *image.address) : text("file offset ", image.offset));
}

std::string described(const Image &image, const Run &run) {
  return text(run.blocks, run.live ? " live" : " free", run.blocks == 1 ? " block" : " blocks", " at offset ",
              image.payload_of(run), ", ", run.size, " bytes with tags");
}

std::vector<std::string> facts_of(const Image &image) {
  std::vector<std::string> facts;
  if (image.is_at_fault) {
    const std::uint64_t payload = image.payload_of(*image.before_fault);
    facts.push_back(image.before_fault->live
                        ? text("OVERRAN: the block at offset ", payload, "; the guard at its byte ",
                               image.fault.offset - payload, " is broken")
                        : text("WRITTEN AFTER FREE: the free block at offset ", payload, ", at its byte ",
                               image.fault.offset - payload));
  } else if (image.before_fault) {
    facts.push_back("before the damage: " + described(image, *image.before_fault) +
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
    lines.push_back(described(image, run) + (!is_marked ? ""
                                             : run.live ? ": OVERRAN"
                                                        : ": WRITTEN AFTER FREE"));
  }
  if (last != image.runs.size()) lines.push_back(text("... ", image.runs.size() - last, " more"));
  return lines;
}

// The heap in equal cells: # live, . free, + both, ! the damage, < the block before it, blank for all else.
struct Map {
  Map(const Image &image, std::uint64_t most_cells)
      : cell((image.size / granule_bytes(image.kind) / most_cells + 1) * granule_bytes(image.kind)),
        cells((image.size + cell - 1) / cell, ' ') {
    for (const Run &run : image.runs) paint(image, run, run.live ? '#' : '.');
    if (image.before_fault) paint(image, *image.before_fault, '<');
    if (!image.is_sound() && image.fault.offset < image.size) cells[image.fault.offset / cell] = '!';
  }

  void paint(const Image &image, const Run &run, char letter) {
    for (std::uint64_t index = image.payload_of(run) / cell; index <= (run.offset + run.size - 1) / cell;
         ++index) {
      cells[index] = cells[index] == ' ' || cells[index] == letter || letter == '<' ? letter : '+';
    }
  }

  std::uint64_t cell;
  std::string cells;
};

std::string svg_of(const Map &map) {
  constexpr double kSide = 13;
  constexpr double kMargin = 90;
  const auto edge = [](std::size_t cells) { return kSide * static_cast<double>(cells); };
  std::string shapes;
  for (std::size_t index = 0; index < map.cells.size(); ++index) {
    const double y = edge(index / kColumns);
    if (index % kColumns == 0) shapes += svg::label("", 0, y + 11, text(index * map.cell));
    const char letter = map.cells[index];
    const char *look = letter == '!'   ? "class=\"bad\""
                       : letter == '<' ? "class=\"before\""
                       : letter == '#' ? "class=\"live\""
                       : letter == '+' ? R"(class="live" opacity=".5")"
                       : letter == '.' ? "class=\"free\""
                                       : R"(fill="none" stroke="#8884")";
    shapes += svg::box(look, kMargin + edge(index % kColumns), y, kSide - 1, kSide - 1,
                       text("offset ", index * map.cell));
  }
  return svg::image("", kMargin + edge(kColumns), edge(map.cells.size() / kColumns + 1), "Map of the heap",
                    shapes);
}

}  // namespace

std::string text_view(const Image &image) {
  std::string view = title_of(image) + ": " + verdict_of(image) + '\n';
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
  std::string title = title_of(image);
  title[0] = static_cast<char>(std::toupper(title[0]));
  std::string view = text("<h2>", title, "</h2><p class=\"", image.is_sound() ? "pass" : "fail",
                          "\"><strong>", verdict_of(image), "</strong></p><ul>");
  for (const std::string &fact : facts_of(image)) view += "<li>" + fact + "</li>";
  view += text("</ul><p>Each cell is ", map.cell, " bytes. Blue is live, grey free, and pale blue both.",
               image.is_sound() ? "" : " Red is the damage, and orange the block before it.",
               " Outlines are control data, or out of reach.</p>", svg_of(map), "<pre>");
  for (const std::string &line : listing_of(image)) view += line + '\n';
  return view + "</pre>";
}

}  // namespace tagheap::inspect
