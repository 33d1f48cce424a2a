#include "fuzz/frontend/database.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "tools/common/json.hpp"
#include "tools/common/limits.hpp"
#include "tools/common/tool.hpp"

namespace tagheap::fuzz {
namespace {

namespace fs = std::filesystem;
using tool::Json;

// The paths in it must keep every letter, which the line reader would not.
Json parsed(const fs::path &file) {
  if (fs::is_regular_file(file) && fs::file_size(file) > kDatabaseLimit.most)
    throw std::runtime_error(file.string() + ": " + kDatabaseLimit.passed());
  const std::string bytes = tool::read_file(file);
  const bool is_big = bytes.starts_with("\xfe\xff") || bytes.starts_with('\0');
  const bool is_little = bytes.starts_with("\xff\xfe") || (bytes.size() > 1 && bytes[1] == '\0');
  if (!is_big && !is_little) return Json::parse(bytes, nullptr, true, true);
  std::u16string wide;
  for (std::size_t at = 0; at + 1 < bytes.size(); at += 2) {
    wide += static_cast<char16_t>(static_cast<unsigned char>(bytes[is_big ? at : at + 1]) << 8U |
                                  static_cast<unsigned char>(bytes[is_big ? at + 1 : at]));
  }
  return Json::parse(wide, nullptr, true, true);
}

// By a shell's quotes and backslashes. Nothing is expanded.
Words split(const std::string &command) {
  Words words;
  bool is_in_word = false;
  char quote = 0;
  for (std::size_t at = 0; at < command.size(); ++at) {
    const char letter = command[at];
    const bool is_blank = quote == 0 && std::isspace(static_cast<unsigned char>(letter)) != 0;
    if (!is_blank && !is_in_word) words.emplace_back();
    is_in_word = !is_blank;
    const bool is_escape = letter == '\\' && at + 1 < command.size() &&
                           (quote == 0 || (quote == '"' && std::string_view("\"\\$`").find(command[at + 1]) !=
                                                               std::string_view::npos));
    if (quote == 0 ? letter == '"' || letter == '\'' : letter == quote) {
      quote = quote == 0 ? letter : '\0';
    } else if (!is_blank) {
      words.back() += command[is_escape ? ++at : at];
    }
  }
  return words;
}

Words with_response_files(const Words &words, const fs::path &folder, unsigned depth = 0) {
  constexpr unsigned kDeepest = 4;
  Words all;
  for (const std::string &word : words) {
    const fs::path file = word.starts_with('@') ? folder / word.substr(1) : fs::path();
    if (depth < kDeepest && fs::is_regular_file(file)) {
      all = all + with_response_files(split(tool::read_file(file)), folder, depth + 1);
    } else if (word != "-Xclang") {
      all.push_back(word.starts_with("-Wp,-D") || word.starts_with("-Wp,-U") ? word.substr(4) : word);
    }
  }
  return all;
}

// By the names that older compilers know too.
std::string standard_flag(std::string flag) {
  const bool is_of_cxx = flag.find("++") != std::string::npos;
  for (const char *year : {"23", "26", "2c", "2y"}) {
    if (flag.ends_with(year)) flag.replace(flag.size() - 2, 2, is_of_cxx ? "2b" : "2x");
  }
  return flag;
}

// The rest are about another processor, or about what the auditor sets itself.
Words meaningful_flags(const Words &words, const fs::path &folder, bool is_of_cxx) {
  static const Words kOfDialect{"-funsigned-char",      "-fsigned-char",   "-fshort-enums",  "-fwrapv",
                                "-fno-strict-aliasing", "-fms-extensions", "-fgnu89-inline", "-fcommon"};
  Words flags;
  for (std::size_t index = 1; index < words.size(); ++index) {
    const std::string &word = words[index];
    if (std::ranges::count(kOfDialect, word) != 0) flags.push_back(word);
    if (word.starts_with("-std=") && (word.find("++") != std::string::npos) == is_of_cxx)
      flags.push_back(standard_flag(word));
    for (const std::string option :
         {"-I", "-D", "-U", "-isystem", "-iquote", "-idirafter", "-include", "-imacros"}) {
      if (!word.starts_with(option) || word == "-include-pch" ||
          (word == option && index + 1 == words.size()))
        continue;
      std::string value = word == option ? words[++index] : word.substr(option.size());
      const bool is_file = option == "-include" || option == "-imacros";
      if (option != "-D" && option != "-U" && (!is_file || fs::exists(folder / value)))
        value = (folder / value).lexically_normal();
      if (is_file) header_name(value);
      flags = flags + (option.size() == 2 ? Words{option + value} : Words{option, value});
    }
  }
  return flags;
}

}  // namespace

Database::Database(const fs::path &place) {
  const fs::path file = fs::is_regular_file(place) ? place : place / "compile_commands.json";
  if (!fs::exists(file)) {
    throw std::runtime_error(
        fmt::format("-p {}: there is no {}. CMake writes it with -DCMAKE_EXPORT_COMPILE_COMMANDS=ON, and "
                    "`bear -- make` does for any build",
                    place.string(), file.string()));
  }
  try {
    for (const Json &entry : parsed(file).get<Json::array_t>()) {
      const fs::path folder = fs::absolute(file).parent_path() / entry.at("directory").get<std::string>();
      const bool has_words = entry.contains("arguments");
      entries_.push_back({(folder / entry.at("file").get<std::string>()).lexically_normal(), folder,
                          has_words ? "" : entry.at("command").get<std::string>(),
                          has_words ? entry.at("arguments").get<Words>() : Words{}});
    }
  } catch (const Json::exception &error) {
    const std::string_view why = error.what();
    throw std::runtime_error(fmt::format("{}: this is no list of compile commands: {}", file.string(),
                                         why.substr(why.find("] ") + 2)));
  }
  if (entries_.empty())
    throw std::runtime_error(file.string() + ": this lists no file; build the project, and write it again");
}

const Database::Entry &Database::nearest(const fs::path &file) const {
  const fs::path wanted = file.lexically_normal();
  const auto likeness = [&](const Entry &entry) {
    const bool is_it = entry.file.filename() == wanted.filename() && tool::is_same_file(entry.file, wanted);
    const std::ptrdiff_t shared = std::distance(
        wanted.begin(),
        std::mismatch(wanted.begin(), wanted.end(), entry.file.begin(), entry.file.end()).first);
    return std::tuple(is_it, wanted.extension() == ".h" || is_cxx(entry.file) == is_cxx(wanted),
                      entry.file.stem() == wanted.stem(), shared);
  };
  return *std::ranges::max_element(entries_, {}, likeness);
}

bool Database::lists(const fs::path &file) const { return tool::is_same_file(nearest(file).file, file); }

Unit Database::unit_of(const fs::path &file) const {
  const Entry &entry = nearest(file);
  if (!is_header(file) && !tool::is_same_file(entry.file, file)) {
    fmt::print(stderr, "warning: compile_commands.json does not list {}, which gets the flags of {}\n",
               tool::printable(file), tool::printable(entry.file));
  }
  const Words words = entry.words.empty() ? split(entry.command) : entry.words;
  const bool is_of_cxx = is_cxx(file) || (file.extension() == ".h" && is_cxx(entry.file));
  return {file, is_of_cxx,
          meaningful_flags(with_response_files(words, entry.folder), entry.folder, is_of_cxx)};
}

// meaningful_flags() joins -I to its path, and no other option.
void each_path(Words &flags, const std::function<void(std::string &path, bool is_folder)> &take) {
  for (std::size_t index = 0; index < flags.size(); ++index) {
    std::string &flag = flags[index];
    if (flag.starts_with("-I")) {
      std::string folder = flag.substr(2);
      take(folder, true);
      flag = "-I" + folder;
    } else if (flag.starts_with("-i")) {
      take(flags.at(++index), flag != "-include" && flag != "-imacros");
    }
  }
}

}  // namespace tagheap::fuzz
