// alloc/heap and the two machines, judged by the instructions that clang makes of them before it optimises.
#include <fmt/format.h>

#include <regex>

#include "proofs/lint/clang.hpp"
#include "proofs/lint/lint.hpp"

namespace tagheap::proof {
namespace {

namespace fs = std::filesystem;

struct Function {
  std::string name;
  fs::path file;
  std::vector<std::string> body;
};

// A narrow parameter of the machine would narrow in its caller, where the prover has a machine of its own.
std::string compiled(const fs::path &source) {
  std::string unit;
  for (const fs::path &file : tool::files_in(source / "alloc/heap"))
    unit += fmt::format("#include \"alloc/heap/{}\"\n", file.filename().string());
  return clang_makes(
      source, unit,
      {"-O0", "-fno-exceptions", "-Werror=conversion", "-gline-tables-only", "-S", "-emit-llvm", "-o", "-"});
}

std::string between(const std::string &text, const std::string &opening, const char *closers) {
  const std::size_t found = text.find(opening);
  if (found == std::string::npos) return "";
  const std::size_t from = found + opening.size();
  return text.substr(from, text.find_first_of(closers, from) - from);
}

// By their symbols.
std::map<std::string, Function> functions_in(const std::vector<std::string> &lines) {
  std::map<std::string, std::string> notes;
  for (const std::string &line : lines) {
    if (line.starts_with('!')) notes[between(line, "!", " ")] = line;
  }
  std::map<std::string, Function> functions;
  Function *open = nullptr;
  for (const std::string &line : lines) {
    if (line == "}") open = nullptr;
    if (open != nullptr && line.starts_with(' ')) open->body.push_back(line);
    if (!line.starts_with("define ")) continue;
    const std::string &note = notes[between(line, "!dbg !", " ")];
    open = &functions[between(line, "@", "(")];
    open->name = between(note, "name: \"", "<\"");
    open->file = between(notes[between(note, "file: !", ",")], "filename: \"", "\"");
  }
  return functions;
}

// The C call tagheap_x, or tagheap_compact_x, goes to the template do_x. Nothing else outside the core calls
// into it.
std::string objection_to(const Function &function, const std::map<std::string, Function> &all) {
  static const std::regex known(
      R"(tagheap_\w+|Machine|leading_zeros|trailing_zeros|product_overflows|base|at|read|)"
      R"(GuardedMachine|open|handle|kept|keep|laps|set_laps|note|handler|call_handler|fill|preface|set_preface|read_bytes|write_bytes|)"
      R"(write|move|zero|as_address|as_pointer|operator\(\))");
  // The last two are how clang reads a bool.
  static const std::regex cast(
      R"( +(%\S+ = )?(alloca|load|store|call|ret|getelementptr|extractvalue|bitcast|)"
      R"(ptrtoint|inttoptr|zext|trunc( nuw)? i8 \S+ to i1|icmp ne i8 \S+ 0)\b.*)");
  static const std::regex narrowing(R"(trunc i32 \S+ to i16)");  // of a value that is proved to fit
  if (!std::regex_match(function.name, known))
    return "is neither a call of the C face nor a part of the machine";
  std::vector<std::string> templates;
  for (const std::string &line : function.body) {
    const bool stores_narrow = function.name == "write" && std::regex_search(line, narrowing);
    if (!std::regex_match(line, cast) && !stores_narrow)
      return "does more than cast:" + line.substr(1, line.find(", !") - 1);
    const auto callee = all.find(between(line, "@", "("));
    if (callee != all.end() && is_proved(callee->second.file) && callee->second.name != "Machine" &&
        callee->second.name != "GuardedMachine")
      templates.push_back(callee->second.name);
  }
  std::vector<std::string> wanted;
  if (function.name.starts_with("tagheap_"))
    wanted.push_back(std::regex_replace(function.name, std::regex("^tagheap(_compact)?"), "do"));
  return templates == wanted ? "" : "does not call the template of its name, and no other";
}

}  // namespace

Verdict c_api_only_casts(const fs::path &source) {
  std::vector<std::string> lines;
  std::istringstream text(compiled(source));
  for (std::string line; std::getline(text, line);) lines.push_back(line);
  Verdict verdict;
  for (const std::string &line : lines) {
    if (line.starts_with('@') && line.find(" global ") != std::string::npos)
      verdict.failure += between(line, "@", " ") + " is data outside the region\n";
  }
  const std::map<std::string, Function> functions = functions_in(lines);
  for (const auto &[symbol, function] : functions) {
    if (is_proved(function.file)) continue;
    ++verdict.figures["functions"];
    const std::string objection = objection_to(function, functions);
    if (!objection.empty())
      verdict.failure +=
          fmt::format("{}: {} {}\n", function.file.filename().string(), function.name, objection);
  }
  if (verdict.figures.empty()) verdict.failure = "clang++ shows no function of the C face";
  return verdict;
}

}  // namespace tagheap::proof
