// What a built subject says of itself: its symbols, and from its debug data their types and source lines.
#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <vector>

namespace tagheap::fuzz {

struct Place {
  std::string function = {};
  std::filesystem::path file = {};  // empty where it is not known
  unsigned line = 0;
};

struct Type {
  // A pointer to bytes has void, a number or a pointer's worth of unknown data behind it.
  enum class Is { nothing, boolean, integer, real, bytes, record, pointers, other };

  Is is = Is::nothing;
  std::string spelling = "void";  // in C, with no header
  std::uint64_t size = 0;         // of an integer; of what a pointer to a record points to, where known
  bool is_signed = false;
  std::vector<Type> members = {};  // of that record
  std::string name = {};           // likewise
  std::string declared = {};       // and how the source spells it

  bool is_pointer() const { return is == Is::bytes || is == Is::record || is == Is::pointers; }
};

struct Parameter {
  std::string name;
  Type type;
};

std::string demangled(const std::string &symbol);
std::string qualified_name_of(const std::string &symbol);  // as `Pool::take`

bool is_name_of(const std::string &name,
                const std::string &symbol);  // with as many qualifiers as the user gives

struct Function {
  std::string symbol;  // what the linker calls it
  Place place;
  Type result;
  std::vector<Parameter> parameters;
  std::vector<std::string> callees = {};
  bool never_returns = false;

  std::string qualified_name() const { return qualified_name_of(symbol); }
  bool is_method() const { return !parameters.empty() && parameters[0].name == "this"; }
  bool is_constructor() const {
    return is_method() &&
           parameters[0].type.name.substr(0, parameters[0].type.name.find('<')) == place.function;
  }
};

class Binary {
 public:
  explicit Binary(const std::filesystem::path &library);  // one that cannot be read says nothing
  ~Binary();
  Binary(const Binary &) = delete;
  Binary &operator=(const Binary &) = delete;

  // Innermost first, where functions were inlined.
  std::vector<Place> places_at(std::uint64_t offset) const;

  // By its symbol, or its name in the source with as many qualifiers as the caller gives.
  std::vector<const Function *> find_all(const std::string &name) const;
  const Function *find(const std::string &name) const;  // null unless there is just one

  // Of any function, by either of its names.
  Place definition_of(const std::string &name) const;

  // Every function that the compiler made code of, static and inlined ones too.
  std::vector<Place> definitions() const;

  // Each line's instructions: where they start, and where their function does.
  struct Instructions {
    std::uint64_t offset;
    std::uint64_t function_offset;
    Place place;
  };
  std::vector<Instructions> line_table() const;

  std::map<std::string, Function> functions;  // that other files can call, by symbol
  std::map<std::string, Function> imports;    // that it calls, where the compiler gave their types
  std::set<std::string> exported;             // the symbols of its functions, with or without debug data
  std::set<std::string> undefined;            // every symbol that it needs, without a library's version
  std::uint64_t counters_at = 0;              // libFuzzer's, one for each edge
  std::uint64_t counter_count = 0;
  std::uint64_t block_table_at = 0;  // and the address that each counter stands for
  std::set<std::string> aliased;     // functions that have a second symbol
  std::set<std::string> unprovided;  // those of them that no library of the system has

 private:
  struct Files;
  std::unique_ptr<Files> files_;
};

}  // namespace tagheap::fuzz
