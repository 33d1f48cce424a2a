#include "fuzz/reproduce/c_syntax.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace tagheap::fuzz {

std::string CSyntax::use(Name name, std::string text) {
  named_.names.insert(name);
  return text;
}

std::string CSyntax::use(const char *header, std::string text) {
  named_.headers.insert(header);
  return text;
}

std::string CSyntax::number(const Value &value) {
  constexpr std::uint64_t kNear = 100000;
  const std::uint64_t first = value.number & log_.size_max;
  const std::uint64_t below = log_.size_max - first;
  if (below < kNear) return use("stdint", below == 0 ? "SIZE_MAX" : fmt::format("(SIZE_MAX - {})", below));
  if (value.step == 0) return fmt::format("{}{}", first, first > log_.size_max / 2 ? "u" : "");
  const std::string counted = std::abs(value.step) == 1 ? "i" : fmt::format("{} * i", std::abs(value.step));
  return first == 0 ? counted : fmt::format("{} {} {}", first, value.step < 0 ? '-' : '+', counted);
}

std::string CSyntax::operand(const Value &value) {
  std::string base = value.name();
  switch (value.is) {
    case Value::Is::nothing: return "0";
    case Value::Is::number: return number(value);
    case Value::Is::null: return "NULL";
    case Value::Is::outside_region:
      return use("stdint", fmt::format("(unsigned char *)((uintptr_t){} + {})", use(Name::region, "region"),
                                       number(Value::of(static_cast<std::uint64_t>(value.offset)))));
    case Value::Is::region: base = use(Name::region, "region"); break;
    case Value::Is::heap: return use(Name::heap, base);
    case Value::Is::flag: return use(Name::flag, base);
    case Value::Is::moved: return use(Name::moved, base);
    case Value::Is::lettered: named_.letters.insert(static_cast<char>(value.number)); break;
    case Value::Is::numbered:
      base = fmt::format("more[{}]", number(value));
      named_.numbered =
          std::max(named_.numbered,
                   value.number + 1 +
                       (rounds_ - 1) * static_cast<std::uint64_t>(std::max<std::int64_t>(value.step, 0)));
  }
  return value.offset == 0
             ? base
             : fmt::format("({} {} {})", base, value.offset < 0 ? '-' : '+', std::abs(value.offset));
}

std::string CSyntax::size_of(const Value &block) {
  if (has_usable_size_ && block.size != 0) return call(Call::usable_size, {operand(block)});
  return number(Value::of(std::max<std::uint64_t>(block.size, 1)));
}

std::string CSyntax::call(Call call, const std::vector<std::string> &arguments) {
  const CallInfo &row = info(call);
  const std::string list = fmt::to_string(fmt::join(arguments, ", "));
  if (dialect_ == Dialect::plain_malloc && call == Call::usable_size)
    return use("malloc", fmt::format("malloc_usable_size({})", list));
  if (dialect_ == Dialect::plain_malloc && call == Call::aligned_alloc)
    return use(Name::aligned, fmt::format("aligned({})", list));
  if (dialect_ != Dialect::subject) return fmt::format("{}({})", row.name, list);
  named_.calls.insert(call);
  if (!row.takes(parameter::heap)) return fmt::format("{}({})", row.symbol(), list);
  return fmt::format("{}({}{}{})", row.symbol(), use(Name::heap, "heap"), list.empty() ? "" : ", ", list);
}

std::string CSyntax::call_text(const Event &event) {
  if (event.call() == Call::walk) return use(Name::walk, "walk(NULL)");
  if (event.call() == Call::stats) return use(Name::counters, "counters()");
  std::vector<std::string> arguments;
  for (const Value &value : event.operands) {
    if (value.is == Value::Is::region && value.offset != 0) {
      arguments.push_back(use(Name::region, fmt::format("region + {}", value.offset)));
    } else if (value.is != Value::Is::nothing && value.is != Value::Is::heap) {
      arguments.push_back(operand(value));
    }
  }
  return call(event.call(), arguments);
}

// With its semicolon.
std::string CSyntax::action_text(const Event &event) {
  const auto n = [&](std::size_t index) { return number(event.operands[index]); };
  const auto open = [&](std::size_t from, std::size_t to) {
    return use(Name::open_region, fmt::format("open_region({}, {})", n(from), n(to)));
  };
  const auto close = [&] { return use(Name::close_gap, fmt::format("close_gap({}, {})", n(0), n(1))); };
  const std::string block = operand(event.block());
  switch (event.action()) {
    case ActionKind::require_heap: return "if (!heap) return 0;";
    case ActionKind::require_sound:
      return fmt::format("if ({}) return 0;",
                         call(Call::check, {"region", std::to_string(event.region_length)}));
    case ActionKind::open_region: return open(0, 1) + ';';
    case ActionKind::cut_region: return fmt::format("if (ok) {};", open(0, 0));
    case ActionKind::open_after_gap: return fmt::format("{}, {};", open(1, 2), close());
    case ActionKind::close_refused: return fmt::format("if (!ok) {};", close());
    case ActionKind::scribble:
      return use(
          "string",
          fmt::format(
              "for (size_t i = 0; {0} && i + 4 <= {1}; i += 4) memmove({0} + i, &(unsigned){{{2}}}, 4);",
              block, n(0), n(1)));
    case ActionKind::imitate:
      return use("string", fmt::format("if ({0} && {1}) memmove({0} + {2}, {1} - {3}, {3});", block,
                                       operand(event.other()), n(0), n(1)));
    case ActionKind::overrun:
      return use("string", fmt::format("if ({0}) memset({0} + {1}, {2}, {3});", block, n(0), n(1), n(2)));
    case ActionKind::damage:
      return use("string", fmt::format("memmove(region + {}, &(unsigned){{{}}}, 4);", n(0), n(1)));
    case ActionKind::starve:
      return use(
          Name::system,
          fmt::format("audit_port.refusals = {};{}", n(0),
                      event.operands[0].number != 0 ? " /* so many requests to the system fail */" : ""));
    case ActionKind::intrude:
      return use(
          Name::system,
          fmt::format("audit_port.intrude({}); /* another caller of sbrk takes so many bytes */", n(0)));
    case ActionKind::read_first:
    case ActionKind::read_earlier:
      return fmt::format("const size_t earlier = {};", call(static_cast<Call>(event.operands[0].number)));
    case ActionKind::begin_sweep: return "";
    case ActionKind::forget_locks: break;
  }
  return use(Name::system, "audit_port.locks_held = audit_port.double_locks = audit_port.stray_unlocks = 0;");
}

std::string CSyntax::line(const Statement &statement) {
  const Event &event = statement.event;
  const auto fill_text = [&](const Event &fill) {
    return use(Name::fill, fmt::format("fill({}, {}, {})", operand(fill.operands[0]),
                                       number(fill.operands[1]), number(fill.operands[2])));
  };
  rounds_ = statement.rounds;
  const std::string loop = rounds_ == 1 ? "" : fmt::format("for (size_t i = 0; i < {}; ++i) ", rounds_);
  if (event.kind == EventKind::action) return loop + action_text(event);
  if (event.kind == EventKind::fill) return loop + fill_text(event) + ';';
  std::string text = call_text(event);
  // A mended allocator may have refused the block.
  const bool is_sized = event.call() == Call::free_sized || event.call() == Call::realloc_sized;
  const bool is_guarded = is_sized && dialect_ != Dialect::reader && event.operands[1].is != Value::Is::null;
  const std::string guard = is_guarded ? fmt::format("if ({}) ", operand(event.operands[1])) : "";
  if (event.result.is != Value::Is::nothing)
    text = operand(statement.has_failed ? Value{Value::Is::moved} : event.result) + " = " + text;
  if (statement.has_failed && dialect_ != Dialect::reader)
    text += fmt::format(", {0} = moved ? moved : {0}", operand(event.result));
  if (statement.fill.kind != EventKind::none) text += ", " + fill_text(statement.fill);
  return loop + guard + text + ';';
}

std::string CSyntax::total(bool of_bytes) {
  std::vector<std::string> terms;
  for (const Value &block : log_.counted) {
    terms.push_back(of_bytes ? fmt::format("({0} ? {1} + counters().overhead : 0)", operand(block),
                                           call(Call::usable_size, {operand(block)}))
                             : fmt::format("(size_t)({} != 0)", operand(block)));
  }
  return terms.empty() ? number(log_.check.operands[0]) : fmt::to_string(fmt::join(terms, " + "));
}

std::string CSyntax::requested_total() {
  std::vector<std::string> terms;
  for (const Value &block : log_.counted)
    terms.push_back(fmt::format("({} ? {} : 0)", operand(block), number(Value::of(block.size))));
  return terms.empty() ? number(log_.check.operands[2]) : fmt::to_string(fmt::join(terms, " + "));
}

CheckText CSyntax::check() {
  using enum CheckKind;
  const Event &event = log_.check;
  rounds_ = 1;
  const auto n = [&](std::size_t index) { return number(event.operands[index]); };
  const std::string it = operand(event.result);
  const std::string block = operand(event.block());
  const std::uint64_t length = event.region_length;
  const auto if_served = [&](const std::string &holds) {
    return CheckText{fmt::format("!{} || {}", it, holds)};
  };
  const auto has_usable = [&](const std::string &more) {
    return if_served(fmt::format("({} >= {} && {})", size_of(event.result), n(0), more));
  };
  const auto are_apart = [&](const Value &one, const Value &other) {
    return CheckText{fmt::format("!{0} || !{1} || {0} + {2} <= {1} || {1} + {3} <= {0}", operand(one),
                                 operand(other), size_of(one), size_of(other))};
  };
  const auto keeps_byte = [&](const char *before, const char *after = "") {
    return CheckText{fmt::format("{}region[{}] == before{}", before, n(0), after),
                     use(Name::region, fmt::format("region[{}]", n(0)))};
  };
  const auto checker = [&] {
    return call(Call::check, {use(Name::region, "region"), std::to_string(length)});
  };
  const auto largest = [&] { return call(Call::largest_request); };
  const auto on_fresh_heap = [&](Call made, const std::string &rest) {
    named_.calls.insert(made);
    return fmt::format("{}({}{})", info(made).symbol(), call(Call::create, {"region", n(1)}), rest);
  };
  const auto walked = [&](const std::string &holds) { return CheckText{use(Name::walk, holds)}; };
  const auto counted = [&](const std::string &holds) { return CheckText{use(Name::counters, holds)}; };
  const auto counter = [&] { return call(static_cast<Call>(event.operands[0].number)); };
  const auto plus_slack = [&](const std::string &bytes) {
    return event.operands[1].number == 0 ? bytes : bytes + " + " + n(1);
  };
  switch (event.check()) {
    case none: return {};
    case gives_null: return {it + " == 0"};
    case succeeds: return {it + " != 0"};
    case aligned: return {use("stdint", fmt::format("(uintptr_t){} % {} == 0", it, n(0)))};
    case inside_region:
      return if_served(fmt::format("({0} >= region && {0} + {1} <= region + {2})", it, n(0), length));
    case outside_gaps: return if_served(use(Name::in_gap, fmt::format("!in_gap({}, {})", it, n(0))));
    case given_by_system:
      return if_served(use(Name::system, fmt::format("audit_port.owns({}, {})", it, n(0))));
    case writable: return if_served(use("string", fmt::format("memset({}, 0, {})", it, n(0))));
    case apart: return are_apart(event.result, event.block());
    case both_apart: return are_apart(event.block(), event.other());
    case before_end:
      return if_served(fmt::format("!{0} || {0} + {1} <= region + {2}", block, size_of(event.block()), n(0)));
    case same_address:
      return {use("stdint", fmt::format("(uintptr_t){} == before", it)), "(uintptr_t)" + block};
    case byte_is: return {fmt::format("!{0} || {0}[{1}] == {2}", block, n(0), n(1))};
    case zeroed: return if_served(fmt::format("{}[{}] == 0", it, n(0)));
    case byte_kept:
      return {fmt::format("!{0} || {0}[{1}] == before", block, n(0)),
              fmt::format("{0} ? {0}[{1}] : 0", block, n(0))};
    case canary_is:
      return {use(Name::region, fmt::format("region[{}] == {}",
                                            static_cast<std::int64_t>(event.operands[0].number), n(1)))};
    case region_kept: return keeps_byte("");
    case region_kept_on_null: return keeps_byte((it + " || ").c_str());
    case region_kept_by_checker: return keeps_byte(fmt::format("({}, ", checker()).c_str(), ")");
    case usable_in_region:
      return has_usable(fmt::format("{} <= (size_t)(region + {} - {})", size_of(event.result), length, it));
    case usable_from_system:
      return has_usable(use(Name::system, fmt::format("audit_port.owns({}, {})", it, size_of(event.result))));
    case usable_at_most: return has_usable(fmt::format("{} <= {}", size_of(event.result), n(1)));
    case usable_within_slack:
      return if_served(fmt::format("{} <= {}", size_of(event.result), call(Call::room_for, {n(0)})));
    case usable_kept:
      return {fmt::format("!{} || {} >= before", block, call(Call::usable_size, {block})),
              fmt::format("{} ? {} : 0", block, call(Call::usable_size, {block}))};
    case usable_is_zero: return {call(Call::usable_size, {block}) + " == 0"};
    case served_up_to_largest: return {fmt::format("({} != 0) == ({} <= before)", it, n(0)), largest()};
    case served_if_offered: return {fmt::format("{} || {} > before", it, n(0)), largest()};
    case largest_near_served: return {fmt::format("!{} || {} <= 4 * before + {}", it, n(0), n(1)), largest()};
    case largest_at_most: return {fmt::format("{} <= {}", largest(), n(0))};
    case largest_fills_gap: return {fmt::format("{} < {}", n(0), call(Call::room_for, {largest() + " + 1"}))};
    case largest_near_gap: return {fmt::format("{} < 4 * {} + {}", n(0), largest(), n(1))};
    case served_as_when_fresh:
      return {fmt::format("{} || !{}", it, on_fresh_heap(Call::malloc, ", " + n(0)))};
    case largest_as_when_fresh:
      return {fmt::format("{} || {} < {}", it, on_fresh_heap(Call::largest_request, ""), n(0))};
    case reachable:
      return {use(Name::reachable,
                  fmt::format("!{0} || can_be_had({0} + {1}, {2}, {3})", block, n(0), n(1), n(2)))};
    case reused: return {use(Name::reused, fmt::format("comes_back({}, {})", n(0), n(1)))};

    case checker_accepts: return {checker() + " == NULL"};
    case checker_refuses: return {checker() + " != NULL"};
    case walk_in_order: return walked("walk(NULL).disorder == 0");
    case walk_inside:
      return walked(fmt::format(
          "walk(NULL).first >= region && walk(NULL).end <= region + {} && !walk(NULL).disorder", length));
    case walk_tiles:
      return walked(
          use(Name::counters,
              "walk(NULL).span == walk(NULL).bytes + (walk(NULL).blocks - 1) * counters().overhead"));
    case walk_coalesced: return walked("walk(NULL).unmerged == 0");
    case walk_span_kept: return {use(Name::walk, "walk(NULL).span >= before"), "walk(NULL).span"};
    case walk_shows:
      return walked(fmt::format("!{0} || walk({0}).found >= {1}", block, size_of(event.block())));
    case walk_omits: return walked(fmt::format("!walk({}).found", block));
    case counts_blocks: return counted("counters().blocks == " + total(false));
    case counts_used: return counted("counters().used == " + total(true));
    case counts_free:
      return counted(use(
          Name::walk, "counters().free == walk(NULL).free_bytes + walk(NULL).frees * counters().overhead"));
    case peak_at_least: return counted("counters().peak >= " + n(0));
    case peak_at_most: return counted("counters().peak <= " + n(0));
    case counter_at_most: return {fmt::format("{} <= {}", counter(), n(1))};
    case counter_not_lower: return {counter() + " >= " + plus_slack("earlier")};
    case counter_not_higher: return {plus_slack(counter()) + " <= earlier"};
    case counter_is_back:
      return {event.operands[1].number == 0
                  ? counter() + " == earlier"
                  : fmt::format("{0} - earlier + {1} <= 2 * (size_t){1}", counter(), n(1))};
    case counter_up_by_live:
      return {fmt::format("{} >= {}{}", plus_slack(counter()), log_.has_reading ? "earlier + " : "",
                          requested_total())};
    case counter_down_by_live:
      return {fmt::format("{} + {} <= {}", counter(), requested_total(), plus_slack("earlier"))};
    case counter_down_at_most: return {plus_slack(counter()) + " >= earlier"};
    case least_within_free: return {fmt::format("{} <= {}", counter(), call(Call::free_bytes))};
    case least_was_reached:
      return {fmt::format("{} >= {}{}", plus_slack(counter()), call(Call::free_bytes),
                          log_.has_reading ? " || " + plus_slack(counter()) + " >= earlier" : "")};
    case no_lock_held: return {use(Name::system, "audit_port.locks_held == 0")};
    case no_double_lock: return {use(Name::system, "audit_port.double_locks == 0")};
    case no_stray_unlock: break;
  }
  return {use(Name::system, "audit_port.stray_unlocks == 0")};
}

std::vector<std::string> story_of(const CallLog &log, std::optional<std::size_t> step) {
  std::vector<Statement> shown;
  for (const Statement &statement : log.statements) {
    if (statement.step != Statement::kSetUp && statement.step == step.value_or(statement.step))
      shown.emplace_back(statement).fill = {};
  }
  CSyntax syntax(log, Dialect::reader);
  std::vector<std::string> lines;
  for (Statement &statement : in_loops(shown)) {
    lines.push_back(syntax.line(statement));
    if (statement.interrupt.empty()) continue;
    statement.interrupt[0].fill = {};
    lines.push_back(fmt::format("  /* inside that call, {} number {}, an interrupt does: */ {}",
                                statement.chance % 2 == 0 ? "before lock" : "after unlock",
                                statement.chance / 2 + 1, syntax.line(statement.interrupt[0])));
  }
  return lines;
}

}  // namespace tagheap::fuzz
