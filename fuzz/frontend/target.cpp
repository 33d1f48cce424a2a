#include "fuzz/frontend/target.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <fstream>

#include "fuzz/frontend/build.hpp"
#include "tools/common/libraries.hpp"
#include "tools/common/tool.hpp"

namespace tagheap::fuzz {
namespace {

namespace fs = std::filesystem;

// For a reproducer: by the name that another machine is likelier to have.
std::string any_clang() { return tool::find_program("clang").empty() ? TAGHEAP_CLANG : "clang"; }

Words linking(const fs::path &library) {
  if (!library.is_absolute()) return {"-l:" + library.string()};
  return {library, "-Xlinker", "-rpath", "-Xlinker", library.parent_path()};
}

Target from_library(const std::string &name, bool black_box) {
  const fs::path plain = tool::find_library(name);
  if (!is_library(name)) {
    throw std::runtime_error(
        name +
        " is neither C or C++ source nor a shared object, so it cannot load. Build other languages into a "
        ".so with the "
        "functions of <tagheap/subject.h>, and give an operation file or a trace to --replay");
  }
  const fs::path instrumented = plain.parent_path() / "instrumented" / plain.filename();
  const bool built_in = plain.parent_path() == tool::installed("lib/tagheap") && name == plain.stem();
  const fs::path library = built_in && !black_box && fs::exists(instrumented) ? instrumented : plain;
  const bool has_counters =
      library.is_absolute() &&
      tool::read_file(library).find("__sanitizer_cov_8bit_counters_init") != std::string::npos;
  Target target{name, library, has_counters, false, linking(library), linking(plain), false, false, name};
  if (library == instrumented) target.whole = library;
  if (!built_in) add_catching(target, Binary(plain));
  return target;
}

// The reproducer and the adapter are written for this machine's C library, so they must not see a kernel's
// own.
bool is_harmless_to_others(const std::string &flag) {
  if (!flag.starts_with("-I")) return flag.starts_with("-D") || flag.starts_with("-fno-sanitize");
  std::error_code error;
  return std::none_of(fs::directory_iterator(flag.substr(2), error), {}, [](const fs::path &entry) {
    return fs::exists("/usr/include" / entry.filename()) || entry.filename() == "stddef.h";
  });
}

}  // namespace

// Headers say where to look for headers. With no other file, they are the source.
void add_sources(Sources &sources, const Words &files) {
  const bool has_only_headers = std::all_of(files.begin(), files.end(), is_header);
  for (std::string &folder : sources.include_folders) folder = fs::absolute(folder);
  for (const std::string &file : files) {
    tool::read_file(file);  // for its message, where the file cannot be read
    if (!is_header(file) || has_only_headers) sources.files.push_back(fs::absolute(file));
    if (is_header(file) && !has_only_headers) sources.headers.push_back(fs::absolute(file));
    if (is_header(file) && fs::path(file).has_extension())
      sources.include_folders.push_back(fs::absolute(file).parent_path());
  }
  for (std::string &header : sources.prefix_headers) {
    if (fs::exists(header)) header = fs::absolute(header);
    header_name(header);
  }
}

bool is_library(const std::string &word) {
  const fs::path file = tool::find_library(word);
  std::string opening(4, '\0');
  return !file.is_absolute() ||
         (fs::is_regular_file(file) && std::ifstream(file).read(opening.data(), 4) && opening == "\177ELF");
}

bool is_source(const std::string &file) { return file.ends_with(".c") || is_cxx(file) || is_header(file); }

fs::path Target::worker() const {
  return tool::installed("libexec/tagheap") /
         fmt::format("worker{}{}", instrumented ? "-asan" : "", is_32_bit ? "-32" : "");
}

// Only gcc lets a standard of C++ be named in a command that compiles C too.
std::vector<Words> Target::commands(Sanitizer sanitizer, const std::string &program,
                                    const fs::path &main_file, const fs::path &folder,
                                    const Words &more) const {
  const bool is_plain = sanitizer == Sanitizer::none || !instrumented;
  const bool needs_clang = sanitizer == Sanitizer::undefined_by_clang;
  Words words = (has_cxx && !needs_clang) || is_plain ? Words{is_32_bit ? kGcc32
                                                              : has_cxx ? "gcc"
                                                                        : "cc"}
                                                      : Words{any_clang()};
  if (is_32_bit && words[0] != kGcc32) words.emplace_back(kTarget32);
  if (has_cxx) words = words + Words{needs_clang ? "-fsanitize-link-c++-runtime" : "-std=gnu++20", "-w"};
  if (!is_plain && sanitizer == Sanitizer::thread) words.emplace_back("-fsanitize=thread");
  if (!is_plain && !is_source) words.emplace_back("-fsanitize=address,undefined,fuzzer-no-link");
  if (!is_plain && is_source && sanitizer == Sanitizer::address) words.emplace_back("-fsanitize=address");
  if (!is_plain && is_source && (sanitizer == Sanitizer::undefined || needs_clang))
    words = words + Words{"-fsanitize=undefined", kNoHarmless, "-fno-sanitize-recover=all"};
  if (!is_plain) words.emplace_back(kFixedAddress);
  if (is_source) words = words + Words{"-g", "-O1"};
  if (!adapter.code.empty() && !has_cxx) words.emplace_back("-w");
  if (!adapter.names.empty() || !is_source) words.emplace_back("-fno-builtin");
  if (!adapter.names.empty()) words = words + Words{"-include", folder / "audit_names.h"};
  if (!unreached_definitions.empty()) words = words + Words{"-ffunction-sections", "-fdata-sections"};
  const Words search = support.empty() ? Words{} : Words{"-I" + folder.string()};
  const bool is_one_command = !needs_clang && std::ranges::all_of(units, [&](const Unit &unit) {
    return unit.flags == units[0].flags && std::ranges::all_of(unit.flags, is_harmless_to_others);
  });
  std::vector<Words> all;
  Words last = words + Words{"-o", program, main_file};
  if (!adapter.code.empty()) last.push_back(folder / "audit_adapter.c");
  if (is_one_command && !units.empty()) last = last + units[0].flags;
  for (std::size_t index = 0; index < units.size(); ++index) {
    const Unit &unit = units[index];
    const Words file = unit.language() +
                       Words{unit.is_extended() ? (folder / unit.extension_name(index)).string() : unit.file};
    const std::string object = fmt::format("{}-{}.o", program, index + 1);
    if (!is_one_command)
      all.push_back(words + (needs_clang && unit.is_cxx ? Words{"-std=gnu++20"} : Words{}) + unit.flags +
                    search + Words{"-c", "-o", object} + file);
    last = last + (!is_one_command           ? Words{object}
                   : unit.language().empty() ? file
                                             : file + Words{"-x", "none"});
  }
  if (!throwing_calls.empty())
    last = last + Words{folder / "audit_catch.cpp",
                        fmt::format("-Wl,--wrap={}", fmt::join(throwing_calls, ",--wrap="))};
  all.push_back(last + (is_plain ? plain_inputs : inputs) + search + more);
  return all;
}

std::string script_of(const std::vector<Words> &commands) {
  std::string script;
  for (const Words &command : commands) {
    if (!script.empty()) script += " &&";
    for (const std::string &word : command) script += (script.empty() ? "" : " ") + tool::shell_word(word);
  }
  return script;
}

Words as_one(const std::vector<Words> &commands) {
  return commands.size() == 1 ? commands[0] : Words{"sh", "-c", script_of(commands)};
}

void add_catching(Target &target, const Binary &binary) {
  const bool may_throw = std::ranges::any_of(binary.undefined, [](const std::string &symbol) {
    return symbol == "__cxa_throw" || symbol.starts_with("_Zn") || symbol.starts_with("_ZNSt") ||
           symbol.starts_with("_ZSt");
  });
  std::string code =
      "// Written by tagheap-audit: std::bad_alloc counts as NULL.\n#include <stddef.h>\n\n#include <new>\n";
  for (const CallInfo &row : kCalls) {
    if (!may_throw || !binary.exported.contains(row.symbol()) ||
        (row.returns != Returns::block && row.call != Call::create))
      continue;
    Words arguments;
    for (const CallParameter &each : row.parameters()) arguments.emplace_back(each.name);
    code += fmt::format(
        "\nextern \"C\" {};\nextern \"C\" {} try {{\n  return __real_{}({});\n}} catch (const std::bad_alloc "
        "&) {{\n  return nullptr;\n}}\n",
        replace_all(row.prototype(), "subject_", "__real_subject_"),
        replace_all(row.prototype(), "subject_", "__wrap_subject_"), row.symbol(),
        fmt::join(arguments, ", "));
    target.throwing_calls.push_back(row.symbol());
  }
  if (target.throwing_calls.empty()) return;
  target.support["audit_catch.cpp"] = code;
  for (Words *inputs : {&target.inputs, &target.plain_inputs}) {
    if (!target.has_cxx) inputs->emplace_back("-lstdc++");
  }
}

void Target::write_support(const fs::path &folder) const {
  for (const auto &[file, contents] : support) {
    fs::create_directories((folder / file).parent_path());
    if (!tool::is_same_file(folder / file, tool::installed("include") / file))
      tool::write_file(folder / file, contents);
  }
  for (std::size_t index = 0; index < units.size(); ++index) {
    if (units[index].is_extended())
      tool::write_file(folder / units[index].extension_name(index), units[index].extension_text(folder));
  }
}

Words from_here(Words command) {
  const fs::path here = fs::current_path();
  for (std::string &word : command) {
    const std::size_t option = word.starts_with("-I/") ? 2 : 0;
    const fs::path path = fs::path(word.substr(option)).lexically_normal();
    if (!path.is_absolute()) continue;
    const std::string relative = path_from(here, path);
    const bool needs_dot =
        relative.starts_with('-') ||
        (option == 0 && relative.find(".so") != std::string::npos && !fs::path(relative).has_parent_path());
    word.replace(option, std::string::npos, (needs_dot ? "./" : "") + relative);
  }
  return command;
}

std::vector<Target> find_targets(const Words &words, Sources sources, const fs::path &scratch) {
  std::vector<Target> targets;
  Words files;
  for (const std::string &word : words) {
    if (is_source(word)) files.push_back(word);
    if (!is_source(word)) targets.push_back(from_library(word, sources.black_box));
  }
  const bool describes_source = !sources.calls.empty() || !sources.claims.promises.empty() ||
                                sources.claims.alignment != 0 || !sources.claims.handle.empty() ||
                                !sources.stubs.empty() || !sources.database.empty();
  if ((files.empty() && describes_source) || (!targets.empty() && sources.bits == 32 && sizeof(void *) != 4))
    throw std::runtime_error(
        "--call, --handle, --stub, -p, --promise, --alignment and --bits 32 are for source files, and " +
        targets[0].name + " is none");
  add_sources(sources, files);
  if (!files.empty()) targets.push_back(build_subject(sources, scratch));
  return targets;
}

}  // namespace tagheap::fuzz
