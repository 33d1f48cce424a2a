#include "fuzz/frontend/binary.hpp"

#include <cxxabi.h>
#include <dlfcn.h>
#include <dwarf.h>
#include <elfutils/libdw.h>
#include <fcntl.h>
#include <gelf.h>
#include <unistd.h>

#include <algorithm>
#include <functional>
#include <mutex>

namespace tagheap::fuzz {
namespace {

template <class Visit>
void for_each_child(Dwarf_Die parent, Visit visit) {
  Dwarf_Die child;
  for (int last = dwarf_child(&parent, &child); last == 0; last = dwarf_siblingof(&child, &child))
    visit(child);
}

template <class Visit>
void for_each_unit(Dwarf *debug, Visit visit) {
  Dwarf_Die unit;
  for (Dwarf_CU *at = nullptr;
       debug != nullptr && dwarf_get_units(debug, at, &at, nullptr, nullptr, &unit, nullptr) == 0;)
    visit(unit);
}

std::string name_of(Dwarf_Die die) {
  const char *name = dwarf_diename(&die);
  return name != nullptr ? name : "";
}

Dwarf_Word number_in(Dwarf_Die die, unsigned attribute) {
  Dwarf_Attribute found;
  Dwarf_Word number = 0;
  dwarf_formudata(dwarf_attr_integrate(&die, attribute, &found), &number);
  return number;
}

bool follow(Dwarf_Die &die, unsigned attribute) {
  Dwarf_Attribute found;
  return dwarf_formref_die(dwarf_attr_integrate(&die, attribute, &found), &die) != nullptr;
}

// To its type, through typedefs and qualifiers. False for void.
bool to_type(Dwarf_Die &die) { return follow(die, DW_AT_type) && dwarf_peel_type(&die, &die) == 0; }

Type type_of(Dwarf_Die die, bool with_members = true) {
  if (!to_type(die)) return {};
  const Dwarf_Word encoding = number_in(die, DW_AT_encoding);
  const Dwarf_Word size = number_in(die, DW_AT_byte_size);
  if (dwarf_tag(&die) == DW_TAG_enumeration_type) return {Type::Is::integer, "int", size, true};
  if (encoding == DW_ATE_boolean) return {Type::Is::boolean, "_Bool", size};
  if (encoding == DW_ATE_float) return {Type::Is::real, name_of(die), size};
  if (dwarf_tag(&die) == DW_TAG_base_type)
    return {Type::Is::integer, name_of(die), size,
            encoding == DW_ATE_signed || encoding == DW_ATE_signed_char};
  if (dwarf_tag(&die) != DW_TAG_pointer_type && dwarf_tag(&die) != DW_TAG_reference_type)
    return {Type::Is::other};
  Dwarf_Die named = die;
  while (follow(named, DW_AT_type) && name_of(named).empty()) continue;
  if (!to_type(die)) return {Type::Is::bytes, "void *"};
  switch (dwarf_tag(&die)) {
    case DW_TAG_pointer_type: return {Type::Is::pointers, "void **"};
    case DW_TAG_subroutine_type: return {Type::Is::other};
    case DW_TAG_structure_type:
    case DW_TAG_class_type:
    case DW_TAG_union_type: break;
    default: return {Type::Is::bytes, name_of(die) == "char" ? "char *" : "void *"};
  }
  Type record{Type::Is::record, "void *", number_in(die, DW_AT_byte_size)};
  record.name = name_of(die);
  record.declared = (dwarf_tag(&named) == DW_TAG_structure_type ? "struct " : "") + name_of(named);
  for_each_child(die, [&](Dwarf_Die member) {
    if (with_members && dwarf_tag(&member) == DW_TAG_member) record.members.push_back(type_of(member, false));
  });
  return record;
}

// libdw would take file 0, which is the main one since DWARF 5, for none.
Place place_of(Dwarf_Die die, std::string function, unsigned file_attribute, unsigned line_attribute) {
  Dwarf_Die unit;
  Dwarf_Files *files = nullptr;
  const char *file =
      dwarf_diecu(&die, &unit, nullptr, nullptr) != nullptr && dwarf_getsrcfiles(&unit, &files, nullptr) == 0
          ? dwarf_filesrc(files, number_in(die, file_attribute), nullptr, nullptr)
          : nullptr;
  return {std::move(function), file != nullptr ? file : "",
          static_cast<unsigned>(number_in(die, line_attribute))};
}

Place absolute(Place place, Dwarf_Die unit) {
  Dwarf_Attribute found;
  const char *folder = dwarf_formstring(dwarf_attr(&unit, DW_AT_comp_dir, &found));
  if (folder != nullptr && !place.file.empty()) place.file = (folder / place.file).lexically_normal();
  return place;
}

void add_callees(Dwarf_Die scope, std::vector<std::string> &callees) {
  for_each_child(scope, [&](Dwarf_Die child) {
    const int tag = dwarf_tag(&child);
    if (tag == DW_TAG_lexical_block) add_callees(child, callees);
    if (tag == DW_TAG_inlined_subroutine || (tag == DW_TAG_call_site && follow(child, DW_AT_call_origin)))
      callees.push_back(name_of(child));
  });
}

Function function_of(Dwarf_Die die, Dwarf_Die unit) {
  Function function{name_of(die),
                    absolute(place_of(die, name_of(die), DW_AT_decl_file, DW_AT_decl_line), unit),
                    type_of(die),
                    {}};
  Dwarf_Die full = die;
  follow(full, DW_AT_abstract_origin);
  for_each_child(full, [&](Dwarf_Die child) {
    if (dwarf_tag(&child) == DW_TAG_formal_parameter)
      function.parameters.push_back({name_of(child), type_of(child)});
  });
  add_callees(die, function.callees);
  function.never_returns = dwarf_hasattr_integrate(&die, DW_AT_noreturn) != 0;
  return function;
}

template <class Visit>
void for_each_function(Dwarf_Die scope, Visit visit) {
  for_each_child(scope, [&](Dwarf_Die child) {
    if (dwarf_tag(&child) == DW_TAG_namespace) for_each_function(child, visit);
    if (dwarf_tag(&child) == DW_TAG_subprogram) visit(child);
  });
}

// Outermost first.
void add_scopes(Dwarf_Die scope, Dwarf_Addr offset, std::vector<Dwarf_Die> &scopes) {
  if (dwarf_haspc(&scope, offset) != 1) return;
  if (dwarf_tag(&scope) != DW_TAG_lexical_block) scopes.push_back(scope);
  for_each_child(scope, [&](Dwarf_Die child) {
    if (dwarf_tag(&child) == DW_TAG_lexical_block || dwarf_tag(&child) == DW_TAG_inlined_subroutine)
      add_scopes(child, offset, scopes);
  });
}

bool is_provided(const std::string &symbol) {
  const auto opens = [&](const char *prefix) { return symbol.starts_with(prefix); };
  constexpr const char *kRuntimes[] = {"__asan_",   "__ubsan_",        "__sanitizer_",
                                       "__sancov_", "___tls_get_addr", "__stack_chk_"};
  // The C++ library leads to the C library and the mathematics. This program's other libraries are no
  // worker's.
  static void *const libraries = dlopen("libstdc++.so.6", RTLD_LAZY);
  return std::any_of(std::begin(kRuntimes), std::end(kRuntimes), opens) ||
         dlsym(libraries, symbol.c_str()) != nullptr;
}

}  // namespace

struct Binary::Files {
  int descriptor = -1;
  Elf *elf = nullptr;
  Dwarf *debug = nullptr;
  std::multimap<std::uint64_t, std::pair<std::uint64_t, std::string>>
      code;           // by start: the end, and the symbol
  std::mutex in_use;  // libdw reads lazily
};

Binary::Binary(const std::filesystem::path &library) : files_(std::make_unique<Files>()) {
  elf_version(EV_CURRENT);
  files_->descriptor = open(library.c_str(), O_RDONLY | O_CLOEXEC);
  files_->elf = elf_begin(files_->descriptor, ELF_C_READ, nullptr);
  if (files_->elf == nullptr) return;
  files_->debug = dwarf_begin_elf(files_->elf, DWARF_C_READ, nullptr);
  std::multimap<std::uint64_t, std::string> starts;
  std::size_t titles = 0;
  elf_getshdrstrndx(files_->elf, &titles);
  for (Elf_Scn *section = nullptr; (section = elf_nextscn(files_->elf, section)) != nullptr;) {
    GElf_Shdr header;
    if (gelf_getshdr(section, &header) == nullptr) continue;
    const char *title = elf_strptr(files_->elf, titles, header.sh_name);
    if (title != nullptr && std::string_view(title) == "__sancov_cntrs")
      counters_at = header.sh_addr, counter_count = header.sh_size;
    if (title != nullptr && std::string_view(title) == "__sancov_pcs") block_table_at = header.sh_addr;
    if (header.sh_type != SHT_SYMTAB && header.sh_type != SHT_DYNSYM) continue;
    GElf_Sym symbol;
    for (int index = 1; gelf_getsym(elf_getdata(section, nullptr), index, &symbol) != nullptr; ++index) {
      const char *spelt = elf_strptr(files_->elf, header.sh_link, symbol.st_name);
      const std::string name = spelt != nullptr ? spelt : "";
      const bool is_global = header.sh_type == SHT_DYNSYM;
      if (symbol.st_shndx == SHN_UNDEF && is_global && GELF_ST_BIND(symbol.st_info) != STB_WEAK)
        undefined.insert(name);
      if (symbol.st_shndx == SHN_UNDEF || GELF_ST_TYPE(symbol.st_info) != STT_FUNC) continue;
      files_->code.insert({symbol.st_value, {symbol.st_value + symbol.st_size, name}});
      if (is_global) starts.emplace(symbol.st_value, *exported.insert(name).first);
    }
  }
  for (const auto &[start, name] : starts) {
    const auto [first, last] = files_->code.equal_range(start);
    if (std::any_of(first, last, [&name = name](const auto &other) {
          return other.second.second != name && !other.second.second.starts_with(name + '.');
        }))
      aliased.insert(name);
  }
  std::copy_if(undefined.begin(), undefined.end(), std::inserter(unprovided, unprovided.end()),
               [](const std::string &symbol) { return !is_provided(symbol); });
  // By address, since an alias has no debug data of its own.
  for_each_unit(files_->debug, [&](Dwarf_Die unit) {
    for_each_function(unit, [&](Dwarf_Die die) {
      Dwarf_Attribute linkage;
      const char *const mangled = dwarf_formstring(dwarf_attr(&die, DW_AT_linkage_name, &linkage));
      if (const std::string symbol = mangled != nullptr ? mangled : name_of(die); undefined.contains(symbol))
        imports[symbol] = function_of(die, unit);
      Dwarf_Addr base = 0;
      Dwarf_Addr start = 0;
      Dwarf_Addr end = 0;
      if (dwarf_ranges(&die, 0, &base, &start, &end) <= 0) return;
      for (auto [alias, last] = starts.equal_range(start); alias != last; ++alias)
        (functions[alias->second] = function_of(die, unit)).symbol = alias->second;
    });
  });
}

Binary::~Binary() {
  dwarf_end(files_->debug);
  elf_end(files_->elf);
  close(files_->descriptor);
}

std::string demangled(const std::string &symbol) {
  const std::unique_ptr<char, decltype(&std::free)> text(
      abi::__cxa_demangle(symbol.c_str(), nullptr, nullptr, nullptr), &std::free);
  return symbol.starts_with("_Z") && text != nullptr ? text.get() : symbol;
}

// The parameters are the last brackets, since a template's arguments may have some too.
std::string qualified_name_of(const std::string &symbol) {
  const std::string whole = demangled(symbol);
  std::size_t at = whole.rfind(')');
  for (int depth = 1; at != std::string_view::npos && at != 0 && depth != 0;) {
    --at;
    depth += whole[at] == ')' ? 1 : whole[at] == '(' ? -1 : 0;
  }
  return whole.substr(0, at);
}

bool is_name_of(const std::string &name, const std::string &symbol) {
  return name == symbol || name == demangled(symbol) ||
         ("::" + qualified_name_of(symbol)).ends_with(name.starts_with("::") ? name : "::" + name);
}

std::vector<const Function *> Binary::find_all(const std::string &name) const {
  if (functions.contains(name)) return {&functions.at(name)};
  std::vector<const Function *> found;
  for (const auto &[symbol, function] : functions) {
    const bool is_named = function.place.function == name || is_name_of(name, symbol);
    // A constructor has two symbols.
    const auto is_same = [&function = function](const Function *other) {
      return function.is_constructor() && other->place.file == function.place.file &&
             other->place.line == function.place.line;
    };
    if (symbol.starts_with("_Z") && is_named && std::ranges::none_of(found, is_same))
      found.push_back(&function);
  }
  const auto is_exact = [&](const Function *function) { return function->qualified_name() == name; };
  if (std::ranges::any_of(found, is_exact)) std::erase_if(found, std::not_fn(is_exact));
  return found;
}

const Function *Binary::find(const std::string &name) const {
  const std::vector<const Function *> found = find_all(name);
  return found.size() == 1 ? found[0] : nullptr;
}

std::vector<Place> Binary::definitions() const {
  const std::lock_guard alone(files_->in_use);
  std::vector<Place> places;
  for_each_unit(files_->debug, [&](Dwarf_Die unit) {
    for_each_function(unit, [&](Dwarf_Die die) {
      if (dwarf_hasattr(&die, DW_AT_declaration) == 0 && dwarf_hasattr_integrate(&die, DW_AT_artificial) == 0)
        places.push_back(absolute(place_of(die, name_of(die), DW_AT_decl_file, DW_AT_decl_line), unit));
    });
  });
  return places;
}

std::vector<Binary::Instructions> Binary::line_table() const {
  const std::lock_guard alone(files_->in_use);
  std::vector<Instructions> table;
  for_each_unit(files_->debug, [&](Dwarf_Die unit) {
    Dwarf_Lines *rows = nullptr;
    std::size_t count = 0;
    dwarf_getsrclines(&unit, &rows, &count);
    std::map<const char *, std::filesystem::path> paths;
    for (std::size_t index = 0; index < count; ++index) {
      Dwarf_Line *const row = dwarf_onesrcline(rows, index);
      Dwarf_Addr offset = 0;
      int line = 0;
      bool is_end = false;
      dwarf_lineaddr(row, &offset);
      dwarf_lineno(row, &line);
      dwarf_lineendsequence(row, &is_end);
      const char *const file = dwarf_linesrc(row, nullptr, nullptr);
      const decltype(Files::code)::const_iterator after = files_->code.upper_bound(offset);
      if (line == 0 || is_end || file == nullptr || after == files_->code.begin() ||
          offset >= std::prev(after)->second.first)
        continue;
      if (!paths.contains(file)) paths[file] = absolute({"", file}, unit).file;
      table.push_back({offset, std::prev(after)->first, {"", paths[file], static_cast<unsigned>(line)}});
    }
  });
  return table;
}

Place Binary::definition_of(const std::string &name) const {
  if (const Function *function = find(name)) return function->place;
  const auto is_named = [&](const decltype(Files::code)::value_type &entry) {
    return entry.second.second == name;
  };
  const decltype(Files::code)::const_iterator entry =
      std::find_if(files_->code.begin(), files_->code.end(), is_named);
  const std::string unqualified = name.substr(name.rfind(':') + 1);
  const std::lock_guard alone(files_->in_use);
  Place place;
  for_each_unit(files_->debug, [&](Dwarf_Die unit) {
    for_each_function(unit, [&](Dwarf_Die die) {
      const bool is_it =
          entry != files_->code.end() ? dwarf_haspc(&die, entry->first) == 1 : name_of(die) == unqualified;
      if (is_it && dwarf_hasattr(&die, DW_AT_declaration) == 0) place = function_of(die, unit).place;
    });
  });
  return place;
}

std::vector<Place> Binary::places_at(std::uint64_t offset) const {
  const std::lock_guard alone(files_->in_use);
  std::vector<Place> places;
  for_each_unit(files_->debug, [&](Dwarf_Die unit) {
    if (!places.empty() || dwarf_haspc(&unit, offset) != 1) return;
    std::vector<Dwarf_Die> scopes;
    for_each_function(unit, [&](Dwarf_Die die) {
      if (scopes.empty()) add_scopes(die, offset, scopes);
    });
    Dwarf_Line *row = dwarf_getsrc_die(&unit, offset);
    int line = 0;
    if (scopes.empty() || row == nullptr || dwarf_lineno(row, &line) != 0) return;
    places.push_back(absolute(
        {name_of(scopes.back()), dwarf_linesrc(row, nullptr, nullptr), static_cast<unsigned>(line)}, unit));
    // Code that the compiler merged has no line of its own.
    if (line == 0)
      places[0] =
          absolute(place_of(scopes.back(), places[0].function, DW_AT_decl_file, DW_AT_decl_line), unit);
    for (std::size_t index = scopes.size() - 1; index > 0; --index)
      places.push_back(absolute(
          place_of(scopes[index], name_of(scopes[index - 1]), DW_AT_call_file, DW_AT_call_line), unit));
  });
  const decltype(Files::code)::const_iterator after = files_->code.upper_bound(offset);
  if (places.empty() && after != files_->code.begin() && offset < std::prev(after)->second.first)
    places.push_back({std::prev(after)->second.second});
  return places;
}

}  // namespace tagheap::fuzz
