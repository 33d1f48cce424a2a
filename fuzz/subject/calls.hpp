// The one table of a subject's calls, and of the operations that are made of them. The loader, the adapter,
// the `.ops` syntax, the model and the reproducer all read it.
#pragma once

#include <tagheap/subject.h>

#include <algorithm>
#include <array>
#include <functional>
#include <span>
#include <string_view>

#include "fuzz/subject/glue/port.h"
#include "tools/formats/ops_file.hpp"

// A row for each function of <tagheap/subject.h>: its name, its role for --call, its result, its properties
// and its parameters.
// clang-format off
#define TAGHEAP_CALLS(row) \
  row(create,          "init",          heap,    kRequired, {memory, size}) \
  row(malloc,          "malloc",        block,   kRequired, {heap, size}) \
  row(free,            "free",          nothing, 0,         {heap, block}) \
  row(realloc,         "realloc",       block,   0,         {heap, block, size}) \
  row(calloc,          "calloc",        block,   0,         {heap, count, size}) \
  row(aligned_alloc,   "aligned_alloc", block,   0,         {heap, alignment, size}) \
  row(free_sized,      "",              nothing, 0,         {heap, block, size, alignment}) \
  row(realloc_sized,   "",              block,   0,         {heap, block, old_size, alignment, size}) \
  row(aligned_realloc, "",              block,   0,         {heap, block, alignment, size}) \
  row(resize,          "resize",        flag,    0,         {heap, block, size}) \
  row(try_free,        "",              flag,    0,         {heap, block}) \
  row(grow,            "",              flag,    0,         {heap, end}) \
  row(shrink,          "",              flag,    0,         {heap, end}) \
  row(add_region,      "",              flag,    0,         {heap, memory, size}) \
  row(reset,           "reset",         nothing, 0,         {heap}) \
  row(reset_peak,      "",              nothing, 0,         {heap}) \
  row(query,           "query",         nothing, 0,         {heap}) \
  row(destroy,         "destroy",       nothing, kQuery,    {heap}) \
  row(usable_size,     "usable_size",   size,    kQuery,    {heap, block}) \
  row(used_bytes,      "used_bytes",    size,    kQuery,    {heap}) \
  row(free_bytes,      "free_bytes",    size,    kQuery,    {heap}) \
  row(least_free_bytes, "least_free_bytes", size, kQuery,   {heap}) \
  row(largest_request, "largest_request", size,  kQuery,    {heap}) \
  row(room_for,        "",              size,    kQuery,    {size}) \
  row(check,           "check",         message, kQuery,    {heap, memory, size}) \
  row(walk,            "",              nothing, kQuery,    {heap, visit, context}) \
  row(stats,           "",              nothing, kQuery,    {heap, counters}) \
  row(alignment,       "",              size,    kQuery,    {}) \
  row(region_limit,    "",              size,    kQuery,    {}) \
  row(least_region,    "",              size,    kQuery,    {}) \
  row(promises,        "",              flags,   kQuery,    {})
// clang-format on

namespace tagheap::fuzz {

// Whether each row of a table stands at the index that its enumerator has.
template <class Rows, class Key>
constexpr bool is_indexed_by(const Rows &rows, Key key) {
  for (std::size_t index = 0; index < rows.size(); ++index) {
    if (static_cast<std::size_t>(std::invoke(key, rows[index])) != index) return false;
  }
  return true;
}

// --- Calls ---

// A call takes those that its row names. Pointers are numbers here, since a subject may give any.
struct Arguments {
  std::uint64_t heap = 0, memory = 0, end = 0, block = 0, count = 0, alignment = 0, size = 0;
  std::uint64_t old_size = 0, visit = 0, context = 0, counters = 0;
};

struct CallParameter {
  std::uint64_t Arguments::*argument = nullptr;
  std::string_view name = {};
  std::string_view declaration = {};  // in C, with no header but <stddef.h>
  bool is_pointer = true;

  constexpr bool operator==(const CallParameter &other) const { return argument == other.argument; }
};

namespace parameter {
inline constexpr CallParameter heap{&Arguments::heap, "heap", "void *heap"};
inline constexpr CallParameter memory{&Arguments::memory, "memory", "void *memory"};
inline constexpr CallParameter end{&Arguments::end, "end", "void *end"};
inline constexpr CallParameter block{&Arguments::block, "block", "void *block"};
inline constexpr CallParameter count{&Arguments::count, "count", "size_t count", false};
inline constexpr CallParameter alignment{&Arguments::alignment, "alignment", "size_t alignment", false};
inline constexpr CallParameter size{&Arguments::size, "size", "size_t size", false};
inline constexpr CallParameter old_size{&Arguments::old_size, "old_size", "size_t old_size", false};
inline constexpr CallParameter visit{&Arguments::visit, "visit",
                                     "void (*visit)(void *, void *, size_t, int)"};
inline constexpr CallParameter context{&Arguments::context, "context", "void *context"};
inline constexpr CallParameter counters{&Arguments::counters, "counters", "struct counters *counters"};
}  // namespace parameter

enum class Returns : std::uint8_t { nothing, heap, block, flag, flags, size, message };

enum CallProperty : unsigned {
  kRequired = 1U << 0,
  kQuery = 1U << 1,  // no later call depends on it, so a reproducer has it only where it does not return
};

#define TAGHEAP_ENUMERATOR(name, ...) name,
enum class Call : std::uint8_t { TAGHEAP_CALLS(TAGHEAP_ENUMERATOR) };

inline constexpr std::size_t kMostParameters = 5;

struct CallInfo {
  Call call;
  std::string_view name;
  std::string_view role;  // empty where only an adapter can have the call
  Returns returns;
  unsigned properties;
  std::array<CallParameter, kMostParameters> padded_parameters;

  constexpr std::span<const CallParameter> parameters() const {
    return {padded_parameters.begin(),
            std::find(padded_parameters.begin(), padded_parameters.end(), CallParameter{})};
  }
  constexpr bool takes(const CallParameter &wanted) const {
    return std::find(padded_parameters.begin(), padded_parameters.end(), wanted) != padded_parameters.end();
  }
  constexpr bool is(CallProperty property) const { return (properties & property) != 0; }
  std::string symbol() const { return "subject_" + std::string(name); }
  std::string prototype() const;  // in C, with no semicolon
};

#define TAGHEAP_ROW(name, role, returns, properties, ...) \
  CallInfo{Call::name, #name, role, Returns::returns, properties, {__VA_ARGS__}},
namespace parameter {
inline constexpr std::array kCalls{TAGHEAP_CALLS(TAGHEAP_ROW)};
}
using parameter::kCalls;
#undef TAGHEAP_ROW

constexpr std::uint32_t bit_of(Call call) { return 1U << static_cast<unsigned>(call); }
static_assert(kCalls.size() <= 32, "a set of them is one word");
constexpr const CallInfo &info(Call call) { return kCalls[static_cast<std::size_t>(call)]; }

// The call that does the same, and is told the block's size. Most have none but themselves.
constexpr Call sized_form(Call call) {
  return call == Call::free ? Call::free_sized : call == Call::realloc ? Call::realloc_sized : call;
}

// --- Operations ---

enum OpProperty : unsigned {
  kOnOneBlock = 1U << 0,  // it is one call, which gives or takes a block
  kNeedsBlock = 1U << 1,  // it is about the block that its slot holds
  kFillsSlot = 1U << 2,
  kTakesSize = 1U << 3,
  kTakesAlignment = 1U << 4,
  kPrepares = 1U << 5,  // it only prepares a later call
  kChangesRegion = 1U << 6,
};

struct OpInfo {
  OpSyntax syntax;
  unsigned properties = 0;

  // What a subject must have for it: that call, that promise, and any of those services.
  Call call = Call::malloc;
  unsigned promises = 0;
  unsigned services = 0;

  constexpr bool is(OpProperty property) const { return (properties & property) != 0; }
};

// An operation that is just one call has the call's name, and its parameters as operands.
constexpr OpInfo operation_of(OpKind kind, Call call, unsigned version) {
  const CallInfo &row = info(call);
  OpInfo made{{kind, row.name, {}, version}, 0, call};
  std::size_t operands = 0;
  if (row.takes(parameter::block) || row.returns == Returns::block) {
    made.properties = kOnOneBlock | (row.takes(parameter::block) ? kNeedsBlock : kFillsSlot);
    made.syntax.operands[operands++] = Operand::slot;
  }
  for (const CallParameter &each : row.parameters()) {
    if (!each.is_pointer)
      made.syntax.operands[operands++] = each == parameter::size ? Operand::size : Operand::extra;
  }
  if (row.takes(parameter::size)) made.properties |= kTakesSize;
  if (row.takes(parameter::alignment)) made.properties |= kTakesAlignment;
  return made;
}

inline constexpr std::array kOperations = [] {
  using enum Operand;
  constexpr unsigned kStrays = SUBJECT_IGNORES_STRAYS;
  // clang-format off
  return std::to_array<OpInfo>({
      operation_of(OpKind::malloc, Call::malloc, 1),
      operation_of(OpKind::calloc, Call::calloc, 1),
      operation_of(OpKind::aligned_alloc, Call::aligned_alloc, 1),
      operation_of(OpKind::realloc, Call::realloc, 1),
      operation_of(OpKind::aligned_realloc, Call::aligned_realloc, 1),
      operation_of(OpKind::resize, Call::resize, 1),
      operation_of(OpKind::free, Call::free, 1),
      {{OpKind::fill, "fill", {slot, size}, 1}, kFillsSlot},
      {{OpKind::drain, "drain", {extra}, 1}},
      {{OpKind::stray, "stray", {slot, signed_size}, 1}, 0, Call::free, kStrays},
      {{OpKind::scribble, "scribble", {slot, extra}, 1}, kNeedsBlock},
      {{OpKind::imitate, "imitate", {slot, size, extra}, 1}, kNeedsBlock, Call::free, kStrays},
      {{OpKind::grow, "grow", {size}, 1}, kChangesRegion, Call::grow},
      {{OpKind::bad_grow, "bad_grow", {size}, 1}, 0, Call::grow, SUBJECT_STRICT_REQUESTS},
      operation_of(OpKind::reset, Call::reset, 1),
      operation_of(OpKind::reset_peak, Call::reset_peak, 1),
      {{OpKind::damage, "damage", {size, extra}, 1}, 0, Call::check, SUBJECT_CHECK_IS_TOTAL},
      {{OpKind::shrink, "shrink", {size}, 2}, kChangesRegion, Call::shrink},
      {{OpKind::add_region, "add_region", {size, extra}, 2}, kChangesRegion, Call::add_region},
      {{OpKind::starve, "starve", {size}, 2}, kPrepares, Call::malloc, 0, SIM_BREAK | SIM_MAPPINGS},
      {{OpKind::intrude, "intrude", {size}, 2}, kPrepares, Call::malloc, 0, SIM_SHARED},
      {{OpKind::interrupt_malloc, "interrupt_malloc", {slot, size, extra}, 2}, kPrepares, Call::malloc, 0, SIM_LOCK},
      {{OpKind::interrupt_free, "interrupt_free", {slot, extra}, 2}, kPrepares, Call::free, 0, SIM_LOCK},
      {{OpKind::overrun, "overrun", {slot, size, extra}, 3}, 0, Call::try_free, SUBJECT_REPORTS_OVERRUNS},
      operation_of(OpKind::query, Call::query, 4)});
  // clang-format on
}();
static_assert(is_indexed_by(kOperations, [](const OpInfo &row) { return row.syntax.kind; }));

constexpr const OpInfo &info(OpKind kind) { return kOperations[static_cast<std::size_t>(kind)]; }

inline constexpr std::array kOpsGrammar = [] {
  std::array<OpSyntax, kOperations.size()> all{};
  std::transform(kOperations.begin(), kOperations.end(), all.begin(),
                 [](const OpInfo &row) { return row.syntax; });
  return all;
}();

// Those of an operation that is one call, on `block`.
constexpr Arguments arguments_of(const Operation &operation, std::uint64_t block) {
  return {.block = block, .count = operation.extra, .alignment = operation.extra, .size = operation.size};
}

}  // namespace tagheap::fuzz
