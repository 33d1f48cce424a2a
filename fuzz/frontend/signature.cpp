#include "fuzz/frontend/signature.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <stdexcept>
#include <utility>

#include "tools/common/tool.hpp"

namespace tagheap::fuzz {
namespace {

constexpr const char *kStorage =
    "  static _Alignas(64) unsigned char state[{}];\n  memset(state, {}, sizeof state);\n";
constexpr std::uint64_t kUnknownRecordSize = 1U << 16;

// The caller adds the advice, since it knows the role.
struct CannotGuess {
  const Function &function;
  std::string why;
};

[[noreturn]] void give_up(const Function &function, const std::string &why) {
  throw CannotGuess{function, why};
}

[[noreturn]] void advise(const CannotGuess &failure, const std::string &role) {
  throw std::runtime_error(fmt::format("{}: {}. Give the call as an expression. Edit this:\n  {}",
                                       failure.function.place.function, failure.why,
                                       options_to_edit(role, failure.function)));
}

std::string role_of(const CallInfo &call) {
  return std::string(call.name.substr(0, call.name.find("_sized")));
}

bool says_size(const Parameter &each) {
  return each.type.is == Type::Is::integer && name_says(each.name, {"size", "len", "bytes", "sz"});
}
bool says_old(const Parameter &each) {
  return each.type.is == Type::Is::integer && name_says(each.name, {"old", "osize", "prev"});
}
bool says_name(const Parameter &each) {
  return each.type.spelling == "char *" && name_says(each.name, {"name", "label"});
}

// What an expression would likely pass. Where nothing is likely, the parameter's own name stands there.
std::string likely_argument(const CallInfo &call, const Parameter &each, const Words &earlier) {
  const auto is_new = [&](const char *word) { return std::ranges::count(earlier, word) == 0; };
  const bool is_init = call.call == Call::create;
  if (says_name(each)) return "\"heap\"";
  if (each.type.is == Type::Is::pointers) return is_init ? "heap" : "&block";
  if (each.type.is == Type::Is::record && is_new("heap")) return "heap";
  if (each.type.is_pointer() && (is_init || call.takes(parameter::block)) &&
      is_new(is_init ? "memory" : "block"))
    return is_init ? "memory" : "block";
  if (says_old(each)) return "old_size";
  if (name_says(each.name, {"align"})) return "alignment";
  if (says_size(each) && !(is_init && name_says(each.name, {"block", "obj", "item", "elem"})) &&
      is_new("size"))
    return "size";
  if (each.type.is == Type::Is::integer && name_says(each.name, {"count", "num"})) return "count";
  std::string shouted = each.name.empty() ? "value" : each.name;
  std::ranges::transform(shouted, shouted.begin(), [](unsigned char letter) { return std::toupper(letter); });
  return shouted;
}

[[noreturn]] void give_up_on(const Function &function, std::size_t index) {
  give_up(function, fmt::format("it is not plain what to pass as parameter {} ({})", index + 1,
                                function.parameters[index].name));
}

std::vector<std::size_t> positions(const Function &function, bool of_pointers) {
  std::vector<std::size_t> found;
  for (std::size_t index = 0; index < function.parameters.size(); ++index) {
    const Type &type = function.parameters[index].type;
    if (type.is == Type::Is::other || type.is == Type::Is::real) give_up_on(function, index);
    if (type.is_pointer() == of_pointers) found.push_back(index);
  }
  return found;
}

// A size that the parameter cannot hold is the caller's to refuse.
std::string refusal_of_wide(const std::string &value, const Type &type) {
  if (type.size == sizeof(std::uint64_t) && !type.is_signed) return "";
  const std::uint64_t most = UINT64_MAX >> (64 - 8 * type.size + (type.is_signed ? 1 : 0));
  return fmt::format("  if ({} > {:#x}u) return NULL;\n", value, most);
}

std::string call_of(const Function &function, const Words &arguments) {
  return fmt::format("{}({})", name_in_c(function), fmt::join(arguments, ", "));
}

bool is_bank(const Parameter &parameter) {
  const std::vector<Type> &members = parameter.type.members;
  return members.size() == 2 && members[0].is != Type::Is::record && members[1].is != Type::Is::record &&
         (members[0].is == Type::Is::bytes) != (members[1].is == Type::Is::bytes) &&
         name_says(parameter.name, {"region", "bank", "area", "range"});
}

std::string table_of_banks(const Type &bank) {
  const bool starts_first = bank.members[0].is_pointer();
  const std::string size = bank.members[starts_first ? 1 : 0].spelling + " size;";
  return fmt::format(
      "  static struct {{ {} }} banks[SIM_MOST_BANKS + 1];\n"
      "  const size_t count = sim_banks(memory, size);\n"
      "  memset(banks, 0, sizeof banks);\n"
      "  for (size_t i = 0; i < count; ++i) {{\n"
      "    banks[i].start = audit_port.spans[i].from;\n"
      "    banks[i].size = (size_t)(audit_port.spans[i].to - audit_port.spans[i].from);\n"
      "  }}\n",
      starts_first ? "void *start; " + size : size + " void *start;");
}

Words arguments_of_init(const Function &init, bool is_strict, Start &start) {
  Words arguments(init.parameters.size());
  bool has_size = false;
  for (const std::size_t index : positions(init, true)) {
    const Parameter &parameter = init.parameters[index];
    const bool is_state = parameter.type.is != Type::Is::bytes && !start.has_state;
    if (says_name(parameter)) {
      arguments[index] = "\"heap\"";
    } else if (is_bank(parameter)) {
      start.body += table_of_banks(parameter.type);
      start.takes_region = start.takes_banks = true;
      arguments[index] = "banks";
    } else if (is_state) {
      start.has_state = true;
      start.gives_through_state = parameter.type.is != Type::Is::record;
      start.body += fmt::format(kStorage, parameter.type.size != 0 ? parameter.type.size : kUnknownRecordSize,
                                is_strict ? "0xa5" : "0");
      arguments[index] = start.gives_through_state ? "(void **)state" : "state";
    } else if (!start.takes_region) {
      start.takes_region = true;
      arguments[index] = "memory";
    } else if (name_says(parameter.name, {"end", "limit", "top", "stop"}) && !std::exchange(has_size, true)) {
      arguments[index] = "(void *)((char *)memory + size)";
    } else {
      give_up_on(init, index);
    }
  }
  for (const std::size_t index : positions(init, false)) {
    const auto &[name, type] = init.parameters[index];
    if (!start.takes_region && name_says(name, {"start", "base", "addr", "begin"})) {
      start.takes_region = true;
      arguments[index] = "(uintptr_t)memory";
    } else if (type.is == Type::Is::boolean || name_says(name, {"lock", "flag"})) {
      arguments[index] = "0";
    } else if (name_says(name, {"align"})) {
      arguments[index] = "subject_alignment()";
    } else if (std::exchange(has_size, true) && !name_says(name, {"max"})) {
      give_up_on(init, index);
    } else if (start.takes_banks || !start.takes_region) {
      arguments[index] = start.takes_banks ? "count" : type.size > 2 ? "1 << 20" : "1 << 14";
    } else if (name_says(name, {"end", "limit"})) {
      arguments[index] = "(uintptr_t)memory + size";
    } else {
      start.body += refusal_of_wide("size", type);
      arguments[index] = "size";
    }
  }
  if (start.takes_region && !start.takes_banks && !has_size)
    give_up(init, "it is given memory, but not how much");
  return arguments;
}

}  // namespace

std::string name_in_c(const Function &function) {
  return function.symbol.starts_with("_Z") ? "cxx" + function.symbol : function.symbol;
}

std::string declaration_of(const Function &function) {
  Words types;
  for (const Parameter &parameter : function.parameters) types.push_back(parameter.type.spelling);
  return fmt::format("{} {}({}){};", function.result.spelling, name_in_c(function),
                     types.empty() ? "void" : fmt::to_string(fmt::join(types, ", ")),
                     function.symbol.starts_with("_Z") ? " __asm__(\"" + function.symbol + "\")" : "");
}

const CallInfo &call_by(const std::string &role, const Function &function) {
  const CallInfo &plain = *call_for(role);
  return std::ranges::any_of(function.parameters, plain.call == Call::free ? says_size : says_old)
             ? info(sized_form(plain.call))
             : plain;
}

std::string options_to_edit(const std::string &role, const Function &function) {
  Words arguments;
  std::string handle;
  for (const Parameter &each : function.parameters) {
    arguments.push_back(likely_argument(*call_for(role), each, arguments));
    if (role == "init" && arguments.back() == "heap")
      handle = each.type.is == Type::Is::record ? each.type.declared : "void *";
  }
  std::string name = function.qualified_name();
  if (function.is_method()) {
    const std::string type = name.substr(0, name.rfind("::"));
    arguments.erase(arguments.begin());
    name = function.is_constructor() ? "new " + type : "heap->" + function.place.function;
    handle = role == "init" && !function.is_constructor() ? type : "";
  }
  return fmt::format("{}--call {}", handle.empty() ? "" : "--handle " + tool::shell_word(handle) + ' ',
                     tool::shell_word(fmt::format("{}={}({})", role.substr(0, role.find('#')), name,
                                                  fmt::join(arguments, ", "))));
}

std::string options_to_edit(const std::string &role, const std::string &name, bool has_heap) {
  Words arguments;
  for (const CallParameter &each : call_for(role)->parameters()) {
    if (has_heap || each != parameter::heap) arguments.emplace_back(each.name);
  }
  return "--call " + tool::shell_word(fmt::format("{}={}({})", role, name, fmt::join(arguments, ", ")));
}

std::string body_of_call(const CallInfo &call, const Function &function, const Function *malloc,
                         bool allows_pool) try {
  const bool takes_block = call.takes(parameter::block);
  const bool is_sized = call.call == Call::free_sized || call.call == Call::realloc_sized;
  Words numbers;
  for (const CallParameter &each : call.parameters()) {
    if (!each.is_pointer && call.call != Call::check && (!is_sized || each == parameter::size))
      numbers.emplace_back(each.name);
  }
  std::vector<std::size_t> pointers = positions(function, true);
  std::vector<std::size_t> integers = positions(function, false);
  const auto type_at = [&](std::size_t index) -> const Type & { return function.parameters[index].type; };
  Words arguments(function.parameters.size(), "0");

  std::erase_if(integers, [&](std::size_t index) {
    const Parameter &each = function.parameters[index];
    if (is_sized && name_says(each.name, {"align"})) arguments[index] = "alignment";
    if (call.call == Call::realloc_sized && says_old(each)) arguments[index] = "old_size";
    return arguments[index] != "0";
  });
  if (call.call == Call::malloc && integers.empty() && allows_pool) numbers.clear();

  // Like posix_memalign, it may give its block through a pointer.
  const bool gives_block = call.returns == Returns::block;
  const std::vector<std::size_t>::iterator out =
      std::find_if(pointers.begin(), pointers.end(),
                   [&](std::size_t index) { return type_at(index).is == Type::Is::pointers; });
  const bool has_out = out != pointers.end() && !takes_block && !function.result.is_pointer();
  if (out != pointers.end() && !has_out) give_up_on(function, *out);
  if (has_out) arguments[*out] = "&block", pointers.erase(out);
  if (integers.size() < numbers.size() || (takes_block && pointers.empty()) ||
      (gives_block && !has_out && !function.result.is_pointer()) ||
      (call.returns == Returns::size && function.result.is != Type::Is::integer))
    give_up(function, "its types are not those of a " + role_of(call));
  // A number may mean either, and so may a message.
  if (call.call == Call::resize && function.result.is != Type::Is::boolean)
    give_up(function, "it is not plain which of its results means success");
  if (call.call == Call::check && function.result.is != Type::Is::boolean &&
      function.result.is != Type::Is::nothing &&
      !name_says(function.place.function, {"is_", "valid", "ok", "hold", "sound"}))
    give_up(function, "it is not plain which of its results means a sound heap");

  const auto is_its_only_pointer = [&](const Parameter &handle) {
    const Type &own = type_at(pointers[0]);
    return own.is == Type::Is::record && handle.type.is == Type::Is::record && own.name == handle.type.name &&
           own.size == handle.type.size;
  };
  if (takes_block && pointers.size() == 1 &&
      (function.is_method() ||
       (malloc != nullptr && std::ranges::any_of(malloc->parameters, is_its_only_pointer))))
    give_up(function, fmt::format("it takes the heap and no block, so it is no {}", role_of(call)));

  // The block is the last pointer that is not to a record, and the handle is the first of the others.
  if (takes_block) {
    std::size_t last = pointers.size() - 1;
    while (last != 0 && type_at(pointers[last]).is == Type::Is::record) --last;
    if (name_says(function.parameters[pointers[last]].name, {"heap", "pool", "ctx", "arena"})) last = 0;
    arguments[pointers[last]] = "block";
    pointers.erase(pointers.begin() + static_cast<std::ptrdiff_t>(last));
  }
  std::string body;
  // A query may fill in a record of its own.
  for (const std::size_t index : pointers) {
    const bool is_heap =
        index == pointers[0] && (call.call != Call::query || malloc == nullptr || function.is_method() ||
                                 type_at(index).is != Type::Is::record ||
                                 std::ranges::any_of(malloc->parameters, [&](const Parameter &each) {
                                   return each.type.is_pointer() && each.type.name == type_at(index).name;
                                 }));
    if (is_heap) arguments[index] = "heap";
    if (is_heap || call.call != Call::query) continue;
    arguments[index] = fmt::format("out_{}", index);
    body += fmt::format("  _Alignas(64) unsigned char out_{}[{}] = {{0}};\n", index,
                        std::max<std::uint64_t>(type_at(index).size, 256));
  }

  const auto is_named = [&](std::size_t nth, std::initializer_list<const char *> words) {
    return nth < integers.size() && name_says(function.parameters[integers[nth]].name, words);
  };
  if (call.call == Call::aligned_alloc && is_named(1, {"align"})) std::swap(numbers[0], numbers[1]);
  for (std::size_t nth = 0; nth < integers.size(); ++nth) {
    if (is_named(nth, {"old"}) || (nth >= numbers.size() && is_named(nth, {"size", "len", "bytes"})))
      give_up_on(function, integers[nth]);
    if (nth >= numbers.size() && is_named(nth, {"align"})) arguments[integers[nth]] = "subject_alignment()";
    if (nth >= numbers.size()) continue;
    arguments[integers[nth]] = numbers[nth];
    if (gives_block) body += refusal_of_wide(numbers[nth], type_at(integers[nth]));
  }
  const std::string made = call_of(function, arguments);
  if (has_out) return body + fmt::format("  void *block = NULL;\n  {};\n  return block;\n", made);
  if (call.call == Call::check) {
    return function.result.is == Type::Is::nothing
               ? fmt::format("  {};\n  return NULL;\n", made)
               : fmt::format("  return {} ? NULL : \"the allocator's own check is false\";\n", made);
  }
  return body + fmt::format("  {}{};\n", call.returns == Returns::nothing ? "" : "return ", made);
} catch (const CannotGuess &failure) {
  advise(failure, role_of(call));
}

Start start_by(const Function *init, const Function &malloc, bool zero_is_success, bool is_strict) try {
  Start start;
  const Words arguments = init != nullptr ? arguments_of_init(*init, is_strict, start) : Words{};
  const bool has_state = start.has_state;
  const bool gives_handle = init != nullptr && init->result.is_pointer() && !has_state;

  const char *handle = start.gives_through_state          ? "*(void **)state"
                       : has_state || !start.takes_region ? "state"
                                                          : "memory";
  // A handle that nothing starts is taken to start as zeros.
  const std::vector<std::size_t> handles = positions(malloc, true);
  if (!has_state && !gives_handle && !start.takes_region)
    start.body += fmt::format(
        kStorage, handles.empty() ? 1 : std::max(malloc.parameters[handles[0]].type.size, kUnknownRecordSize),
        0);
  const bool needs_object = init != nullptr && init->is_method()
                                ? !init->is_constructor()
                                : malloc.is_method() && !gives_handle && !has_state;
  if (needs_object) {
    give_up(init != nullptr && init->is_method() ? *init : malloc,
            "it is a method, and nothing constructs its object. Give the constructor, or a function that "
            "makes one, as init");
  }
  if (init == nullptr) {
    start.body += "  return state;\n";
    return start;
  }

  const std::string call = call_of(*init, arguments);
  const Type &result = init->result;
  start.has_unclear_result = result.is == Type::Is::integer && init->symbol != "mm_init";
  const char *success = result.is == Type::Is::boolean || result.is_pointer() ? "!= 0"
                        : !start.has_unclear_result                           ? ">= 0"
                        : zero_is_success                                     ? "== 0"
                                                                              : "> 0";
  if (result.is == Type::Is::other || result.is == Type::Is::real)
    give_up(*init, "it is not plain what its result means");
  start.body += gives_handle ? fmt::format("  return {};\n", call)
                : result.is == Type::Is::nothing
                    ? fmt::format("  {};\n  return {};\n", call, handle)
                    : fmt::format("  return {} {} ? {} : NULL;\n", call, success, handle);
  return start;
} catch (const CannotGuess &failure) {
  advise(failure, &failure.function == init ? "init" : "malloc");
}

}  // namespace tagheap::fuzz
