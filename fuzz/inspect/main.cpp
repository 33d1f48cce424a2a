// tagheap-inspect: the command line.
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <nlohmann/json.hpp>

#include "fuzz/inspect/views.hpp"
#include "fuzz/support/command_line.hpp"
#include "fuzz/support/page.hpp"

namespace tagheap::inspect {
namespace {

namespace fs = std::filesystem;
using tool::Json;

struct Options {
  std::string file;
  std::string html;
  bool json = false;
};

void declare(CLI::App &app, Options &options) {
  app.description(
      "Checks and draws a saved heap. Exits 0 where it is sound, 1 where it is damaged, 2 where none can be "
      "read.");
  app.add_option("image", options.file, "A region's bytes, or a larger dump or core file that holds them")
      ->required();
  app.add_option("--html", options.html, "Also draw the heap in this page");
}

// A dump may be larger than memory, so it is mapped where it can be. Either way it lasts as long as the
// process.
std::string_view contents_of(const std::string &path) {
  constexpr std::size_t kMostPiped = std::size_t{1} << 30;
  static std::string piped;
  const int file = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (file < 0) throw std::system_error(errno, std::generic_category(), path + ": cannot be read");
  const std::size_t size = fs::is_regular_file(path) ? fs::file_size(path) : 0;
  const void *mapped = mmap(nullptr, size, PROT_READ, MAP_PRIVATE, file, 0);
  if (mapped != MAP_FAILED) return {static_cast<const char *>(mapped), size};
  char buffer[1U << 16];
  for (ssize_t count = 0; (count = read(file, buffer, sizeof buffer)) != 0;
       piped.append(buffer, static_cast<std::size_t>(count))) {
    if (count < 0) throw std::system_error(errno, std::generic_category(), path + ": cannot be read");
    if (piped.size() > kMostPiped)
      throw std::runtime_error(path + ": a stream may hold up to 1 GiB; save it to a file first");
  }
  return piped;
}

Json json_of(const Run &run) {
  return {{"offset", run.offset + 4}, {"size", run.size}, {"blocks", run.blocks}, {"live", run.live}};
}

Json json_of(const Image &image) {
  Json heap{{"offset", image.offset},
            {"size", image.size},
            {"fault", nullptr},
            {"capacity", image.stats.capacity},
            {"used", image.stats.used},
            {"peak", image.stats.peak},
            {"blocks", image.stats.blocks},
            {"free_blocks", image.free_blocks},
            {"largest_free", image.largest_free},
            {"map", Json::array()}};
  if (!image.is_sound()) {
    heap["fault"] = {{"rule", tagheap_rule_name(image.fault.rule)},
                     {"offset", image.fault.offset},
                     {"block_before", image.before_fault ? json_of(*image.before_fault) : Json()}};
  }
  for (const Run &run : image.runs) heap["map"].push_back(json_of(run));
  return heap;
}

int work(const Options &options) {
  if (std::error_code ignored; fs::equivalent(options.file, options.html, ignored))
    throw std::runtime_error("--html names the image itself");
  std::vector<std::string> warnings;
  std::vector<Image> heaps;
  try {
    heaps = find_heaps(contents_of(options.file), warnings);
  } catch (const NoHeap &why) {
    throw std::runtime_error(options.file + ": " + why.what());
  }
  const bool sound =
      std::all_of(heaps.begin(), heaps.end(), [](const Image &image) { return image.is_sound(); });
  Json all{{"file", options.file},
           {"verdict", sound ? "pass" : "fail"},
           {"warnings", warnings},
           {"heaps", Json::array()}};
  std::string page = "<h1>" + tool::escape_markup(options.file) + "</h1>";
  for (const std::string &warning : warnings) fmt::print(stderr, "warning: {}\n", warning);
  for (const Image &image : heaps) {
    if (options.json) all["heaps"].push_back(json_of(image));
    if (!options.json) fmt::print("{}", text_view(image));
    if (!options.html.empty()) page += html_view(image);
  }
  if (!options.html.empty()) tool::write_file(options.html, tool::html_page(options.file, page));
  if (options.json) fmt::print("{}", tool::json_text(all));
  return sound ? tool::kAllWell : tool::kFinding;
}

}  // namespace
}  // namespace tagheap::inspect

int main(int argc, char **argv) {
  return tagheap::tool::tool_main(argc, argv, "tagheap-inspect", tagheap::inspect::declare,
                                  tagheap::inspect::work);
}
