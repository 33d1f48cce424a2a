// tagheap-inspect: the command line.
#include <nlohmann/json.hpp>

#include "tools/common/command_line.hpp"
#include "tools/common/page.hpp"
#include "tools/inspect/dump.hpp"
#include "tools/inspect/views.hpp"

namespace tagheap::inspect {
namespace {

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
  app.add_option("image", options.file,
                 "A region, or a larger dump or core file that holds one: raw, Intel HEX, S-records, or the "
                 "text of xxd, hexdump or gdb")
      ->required();
  tool::list_limits(app);
  app.add_option("--html", options.html, "Also draw the heap in this page");
}

Json json_of(const Image &image) {
  const auto json_of_run = [&](const Run &run) -> Json {
    return {
        {"offset", image.payload_of(run)}, {"size", run.size}, {"blocks", run.blocks}, {"live", run.live}};
  };
  Json heap{{"offset", image.offset},
            {"address", image.address ? Json(*image.address) : Json()},
            {"size", image.size},
            {"guarded", image.kind == HeapKind::guarded},
            {"compact", image.kind == HeapKind::compact},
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
                     {"block_before", image.before_fault ? json_of_run(*image.before_fault) : Json()},
                     {"block_at_fault", image.is_at_fault ? json_of_run(*image.before_fault) : Json()}};
  }
  for (const Run &run : image.runs) heap["map"].push_back(json_of_run(run));
  return heap;
}

int work(const Options &options) {
  tool::check_option_output(options.html, {options.file});
  const FoundHeaps found = find_heaps(options.file, contents_of(options.file));
  std::vector<std::string> warnings = found.obstacles;
  if (found.sound > kMostHeaps)
    warnings.push_back(
        fmt::format("{} heaps are sound; only the first {} are shown", found.sound, kMostHeaps));
  if (found.damaged == kMostHeaps)
    warnings.push_back(fmt::format("the search ended at the limit of {} damaged heaps", kMostHeaps));
  const bool is_partial = found.damaged == 0 && !found.obstacles.empty();
  Json all{{"file", options.file},
           {"format", found.format},
           {"verdict", found.damaged != 0 ? "fail"
                       : is_partial       ? "incomplete"
                                          : "pass"},
           {"warnings", warnings},
           {"heaps", Json::array()}};
  if (is_partial) all["error"] = options.file + ": " + found.obstacles[0];
  std::string page = "<h1>" + tool::escape_markup(options.file) + "</h1>";
  for (const std::string &warning : warnings) {
    fmt::print(stderr, "{}: {}\n",
               is_partial ? "tagheap-inspect: " + tool::printable(options.file) : "warning", warning);
    page += "<p class=\"fail\">" + tool::escape_markup(warning) + "</p>";
  }
  for (const Image &image : found.heaps) {
    if (options.json) all["heaps"].push_back(json_of(image));
    if (!options.json) fmt::print("{}", text_view(image));
    if (!options.html.empty()) page += html_view(image, found.heaps.size());
  }
  if (!options.html.empty()) tool::write_file(options.html, tool::html_page(options.file, page));
  if (options.json) fmt::print("{}", tool::json_text(all));
  return found.damaged != 0 ? tool::kFinding : is_partial ? tool::kCouldNotRun : tool::kAllWell;
}

}  // namespace
}  // namespace tagheap::inspect

int main(int argc, char **argv) {
  return tagheap::tool::tool_main(argc, argv, "tagheap-inspect", tagheap::inspect::declare,
                                  tagheap::inspect::work);
}
