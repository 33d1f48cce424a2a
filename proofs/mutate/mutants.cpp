#include "proofs/mutate/mutants.hpp"

#include <fmt/format.h>

#include <regex>

#include "tools/common/tool.hpp"

namespace tagheap::proof {
namespace {

namespace fs = std::filesystem;

// Each match of `pattern` in a line gives a mutant. In `replacement`, $& is the match.
struct Change {
  const char *kind;
  std::regex pattern;
  std::string replacement;
};

std::vector<Change> all_changes() {
  std::vector<Change> all;
  const auto add = [&](const char *kind, const std::string &pattern, const std::string &replacement) {
    all.push_back({kind, std::regex(pattern), replacement});
  };
  for (const auto &[from, to] : std::initializer_list<std::pair<std::string, std::string>>{
           {"\\+", "-"}, {"-", "+"},   {"\\*", "+"}, {"/", "%"},   {"%", "/"},
           {"<", ">="},  {"<", "<="},  {"<=", "<"},  {">", ">="},  {">=", ">"},
           {">=", "=="}, {"==", "!="}, {"!=", "=="}, {"&&", "||"}, {"&", "|"},
           {"\\|", "&"}, {"\\^", "|"}, {"<<", ">>"}, {">>", "<<"}, {"\\|\\|", "&&"}}) {
    add("operator", ' ' + from + ' ', ' ' + to + ' ');
  }
  add("operator", "!(?=[a-z])|~", "");
  add("constant", R"(\b\d+U?\b)", "($& + 1)");
  add("constant", R"(\btrue\b)", "false");
  add("constant", R"(\bfalse\b)", "true");
  add("constant", "Field::next", "Field::previous");
  add("constant", "Field::previous", "Field::next");

  const std::string statement =
      R"(^ +(if \(.*\) (return )?)?([a-z_.]+\(.*\)|[a-z_]+ = .*|\{.*\}|false|block);$)";
  add("statement", statement, ";");

  add("statement", R"(return (is_place|is_safe_to_take)\(\*this.*\);)", "return true;");

  // These show only past 16 MiB, or past 4 GiB.
  const std::string is_large = "m.load(Header::end) > 0x100000U";
  const std::string far_cell = "Position<M>{m.load(Header::end) - 0x80000U}";
  add("large", statement, "if (!(" + is_large + ")) { $& }");
  add("large", R"(\b[a-z_]+\.value\b)", "($& % 0x1000000U)");
  add("narrowed", R"(\b(size|count|each|alignment|pointer|offset|address|memory)\.value\b)",
      "static_cast<Size<M>>(static_cast<Word<M>>($&))");
  add("narrowed", R"(Bytes\{(\w+)\})", "Bytes{static_cast<uint32_t>($1)}");
  add("narrowed", R"(\b(offset|count|to|from)(?=[,)]\)?;|\), ))", "static_cast<Word>($&)");
  add("stray-read", statement, "if (" + is_large + ") m.load(Field::next, " + far_cell + "); $&");
  add("stray-write", statement, "if (" + is_large + ") m.store(Field::next, " + far_cell + ", 1U); $&");

  // These hide from the prover.
  add("unseen", statement, "if constexpr (sizeof(Word<M>) != 4) { $& }");
  add("unseen", R"(^(enum class \w+ .*) \};$)", "$1, extra };");
  return all;
}

std::string trimmed(const std::string &text) {
  const std::size_t from = text.find_first_not_of(' ');
  return from == std::string::npos ? "" : text.substr(from, text.find_last_not_of(' ') + 1 - from);
}

void add_mutants(std::vector<Mutant> &all, const fs::path &checkout, const fs::path &file) {
  static const std::vector<Change> changes = all_changes();
  const std::string source = tool::read_file(checkout / file);
  unsigned line = 0;
  for (std::size_t from = 0, to = 0; (to = source.find('\n', from)) != std::string::npos; from = to + 1) {
    ++line;
    const std::string whole = source.substr(from, to - from);
    const std::string code = whole.substr(0, whole.find("  //"));
    const std::string bare = trimmed(code);
    if (bare.starts_with("//") || bare.starts_with('#') || bare.starts_with("static_assert")) continue;
    for (const Change &change : changes) {
      for (std::sregex_iterator match(code.begin(), code.end(), change.pattern);
           match != std::sregex_iterator(); ++match) {
        const std::string changed = code.substr(0, static_cast<std::size_t>(match->position())) +
                                    match->format(change.replacement) + match->suffix().str();
        all.push_back({change.kind, file, line, bare, trimmed(changed),
                       source.substr(0, from) + changed + source.substr(to)});
      }
    }
  }
}

}  // namespace

std::string Mutant::name() const {
  std::uint32_t hash = 2166136261U;  // FNV-1a
  for (const char letter : before + after) hash = (hash ^ static_cast<unsigned char>(letter)) * 16777619U;
  return fmt::format("{}-{:06x}", file.stem().string(), hash >> 8);
}

std::vector<Mutant> mutants_of(const fs::path &checkout) {
  std::vector<Mutant> all;
  for (const fs::path folder : {"alloc/core", "alloc/guarded", "alloc/heap"}) {
    for (const fs::path &file : tool::files_in(checkout / folder))
      add_mutants(all, checkout, folder / file.filename());
  }
  return all;
}

}  // namespace tagheap::proof
