// tagheap-cortex-m: subjects side by side on a Cortex-M4 under QEMU, which counts instructions exactly.
#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>
#include <sstream>

#include "bench/measure/charts.hpp"
#include "bench/measure/workload.hpp"
#include "bench/verdict/git.hpp"
#include "tools/common/command_line.hpp"
#include "tools/common/process.hpp"

namespace tagheap::bench {
namespace {

namespace fs = std::filesystem;
using tool::Json;
using Words = std::vector<std::string>;

struct Options {
  Words subjects{"tagheap-compact", "tagheap", "tagheap-guarded"};
  Words traces;
  Words folders;
  std::string level = "s";
  std::string svg;
  bool json = false;
};

void declare(CLI::App &app, Options &options) {
  app.description("Fit, and the instructions of malloc and free, on a Cortex-M4.");
  app.add_option("subject", options.subjects,
                 "One of the three heaps (the default), or a source file with <tagheap/subject.h>'s calls");
  app.add_option("--trace", options.traces, "In place of the small traces; once for each")
      ->allow_extra_args(false);
  app.add_option("-I", options.folders, "A folder of headers")->allow_extra_args(false);
  app.add_option("-O", options.level, "How to optimise (default: s)")
      ->check(CLI::IsMember({"s", "g", "0", "1", "2", "3"}));
  app.add_option("--svg", options.svg, "Also write the chart");
}

Words sources_of(const std::string &subject) {
  const fs::path root = TAGHEAP_SOURCE_FOLDER;
  const fs::path heap = root / "alloc/heap";
  const fs::path adapters = root / "fuzz/subject/builtin";
  if (subject == "tagheap") return {heap / "heap.cpp", adapters / "tagheap_subject.cpp"};
  if (subject == "tagheap-compact")
    return {heap / "compact.cpp", adapters / "tagheap_subject.cpp", "-DSUBJECT_COMPACT"};
  if (subject == "tagheap-guarded") return {heap / "guarded.cpp", adapters / "guarded_subject.cpp"};
  if (!fs::is_regular_file(subject))
    throw std::runtime_error(subject +
                             " is neither a file nor one of tagheap, tagheap-compact and tagheap-guarded");
  return {fs::absolute(subject)};
}

void build_image(const std::string &subject, const Options &options, const fs::path &image) {
  const fs::path root = TAGHEAP_SOURCE_FOLDER;
  Words command{"arm-none-eabi-gcc", "-mcpu=cortex-m4", "-mthumb", "-O" + options.level, "-DNDEBUG", "-w"};
  const auto add = [&](const Words &words) { command.insert(command.end(), words.begin(), words.end()); };
  add({"-fno-exceptions", "-ffunction-sections", "-I", root, "-I", root / "alloc/include"});
  add({"--specs=rdimon.specs", "-Wl,--gc-sections,--section-start=.vectors=0,-u,vectors", "-o", image});
  add({root / "bench/cortex_m/replay.c", root / "docs/examples/cortex_m/vectors.c"});
  for (const std::string &folder : options.folders) add({"-I" + folder});
  add(sources_of(subject));
  succeed(command, subject + " does not build for Cortex-M4");
}

// As replay.c reads them.
std::string calls_of(const Workload &trace) {
  if (trace.peak_live_bytes() == 0 || trace.peak_live_bytes() > 250'000 || trace.count() >= 1U << 19 ||
      trace.slots() > 1U << 17)
    throw std::runtime_error(
        trace.name + " is not for this board, which takes 1 to 250,000 live bytes and under 524,288 calls");
  std::vector<std::uint32_t> words{static_cast<std::uint32_t>(trace.peak_live_bytes())};
  trace.each_part([&](std::span<const Call> calls) {
    for (const Call &call : calls) {
      const std::uint32_t kind = call.kind == OpKind::free ? 2 : call.kind == OpKind::realloc ? 1 : 0;
      words.insert(words.end(), {kind, call.slot, static_cast<std::uint32_t>(call.new_size())});
    }
    return true;
  });
  return {reinterpret_cast<const char *>(words.data()), words.size() * sizeof(std::uint32_t)};
}

struct Row {
  double fit = 1;
  double malloc = 1;
  double free = 1;
  unsigned slowest_malloc = 0;
  unsigned slowest_free = 0;
};
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Row, fit, malloc, free, slowest_malloc, slowest_free)

Row replay(const std::string &subject, const Workload &trace, const fs::path &folder) {
  tool::write_file(folder / "calls.bin", calls_of(trace));
  const tool::Finished done = tool::run(
      {{"timeout", "600", "qemu-system-arm", "-M", "mps2-an386", "-icount", "shift=10", "-display", "none",
        "-nic", "none", "-monitor", "none", "-serial", "none", "-semihosting", "-kernel", "image.elf"},
       {},
       -1,
       folder});
  std::istringstream last_line(done.output.substr(done.output.rfind('\n', done.output.size() - 2) + 1));
  Row row;
  if (done.status != 0 ||
      !(last_line >> row.fit >> row.malloc >> row.slowest_malloc >> row.free >> row.slowest_free))
    throw std::runtime_error(subject + " fails on " + trace.name + ": " + done.output);
  row.fit /= static_cast<double>(trace.peak_live_bytes());
  return row;
}

int work(const Options &options) {
  std::vector<fs::path> inputs(options.subjects.begin(), options.subjects.end());
  inputs.insert(inputs.end(), options.traces.begin(), options.traces.end());
  tool::check_option_output(options.svg, inputs);
  std::vector<Workload> traces = options.traces.empty() ? small_traces() : std::vector<Workload>{};
  for (const std::string &file : options.traces) traces.push_back(load_trace(file));
  const tool::ScratchFolder scratch;
  const double share = 1 / static_cast<double>(traces.size());
  Json all;
  std::vector<Series> chart{{"Region needed / peak live bytes", {}, 2},
                            {"Instructions a call", {}, 0},
                            {"Slowest call seen", {}, 0}};
  std::string table = fmt::format("{:<18}{:<12}{:>7}{:>9}{:>7}{:>9}{:>7}\n", "subject", "trace", "fit",
                                  "malloc", "most", "free", "most");
  for (const std::string &subject : options.subjects) {
    const std::string name = fs::path(subject).stem();
    const auto show = [&](const std::string &trace, const Row &row) {
      all["subjects"][name][trace] = nlohmann::json(row);
      table += fmt::format("{:<18}{:<12}{:>7.3f}{:>9.1f}{:>7}{:>9.1f}{:>7}\n", tool::printable(name),
                           tool::printable(trace), row.fit, row.malloc, row.slowest_malloc, row.free,
                           row.slowest_free);
    };
    fmt::print(stderr, "{}\n", tool::printable(name));
    build_image(subject, options, scratch.path() / "image.elf");
    Row mean;
    for (const Workload &trace : traces) {
      const Row row = replay(name, trace, scratch.path());
      show(trace.name, row);
      mean = {mean.fit * std::pow(row.fit, share), mean.malloc * std::pow(row.malloc, share),
              mean.free * std::pow(row.free, share), std::max(mean.slowest_malloc, row.slowest_malloc),
              std::max(mean.slowest_free, row.slowest_free)};
    }
    show("all", mean);
    chart[0].points.emplace_back(name, mean.fit);
    chart[1].points.emplace_back(name, (mean.malloc + mean.free) / 2);
    chart[2].points.emplace_back(name, std::max(mean.slowest_malloc, mean.slowest_free));
  }
  if (!options.svg.empty()) tool::write_file(options.svg, bar_charts(chart));
  fmt::print("{}", options.json ? tool::json_text(all) : table);
  return tool::kAllWell;
}

}  // namespace
}  // namespace tagheap::bench

int main(int argc, char **argv) {
  return tagheap::tool::tool_main(argc, argv, "tagheap-cortex-m", tagheap::bench::declare,
                                  tagheap::bench::work);
}
