#include "fuzz/reproduce/call_log.hpp"

#include <fstream>
#include <map>

namespace tagheap::fuzz {
namespace {

std::vector<Value *> values_of(Statement &statement) {
  std::vector<Value *> all{&statement.event.result};
  for (Event *event : {&statement.event, &statement.fill}) {
    for (Value &operand : event->operands) all.push_back(&operand);
  }
  return all;
}

// What leads from the numbers of one statement to those of the next. None where they differ in more than
// those.
std::optional<std::vector<std::int64_t>> steps_between(Statement first, Statement second) {
  constexpr std::uint64_t kLargestCounted = INT32_MAX;
  if (first.event.kind != second.event.kind || first.event.code != second.event.code ||
      first.has_failed != second.has_failed || !first.interrupt.empty() || !second.interrupt.empty())
    return std::nullopt;
  const std::vector<Value *> next = values_of(second);
  std::vector<std::int64_t> steps;
  for (const Value *from : values_of(first)) {
    const Value &to = *next[steps.size()];
    const bool may_count = (to.is == Value::Is::number || to.is == Value::Is::numbered) &&
                           std::max(from->number, to.number) <= kLargestCounted;
    if (from->is != to.is || from->offset != to.offset || (from->number != to.number && !may_count))
      return std::nullopt;
    steps.push_back(static_cast<std::int64_t>(to.number - from->number));
  }
  return steps;
}

Extent extent_of(const Event &event) {
  return {static_cast<std::int64_t>(event.operands[1].number), event.operands[2].number,
          event.operands[0].name()};
}

void add_fill(std::vector<Statement> &statements, const Event &fill) {
  const bool follows_its_call = !statements.empty() && statements.back().event.kind == EventKind::call &&
                                statements.back().fill.kind == EventKind::none &&
                                !statements.back().has_failed;
  if (follows_its_call) {
    statements.back().fill = fill;
  } else {
    statements.push_back({Statement::kSetUp, fill});
  }
}

// By a counter's call and an action's kind: the last such reading, and the index of the statement after it.
using Readings = std::map<std::pair<std::uint64_t, ActionKind>, std::pair<std::size_t, Event>>;

bool is_reading(const Event &event) {
  return event.kind == EventKind::action &&
         (event.action() == ActionKind::read_first || event.action() == ActionKind::read_earlier);
}

void add_reading(CallLog &log, const Readings &readings) {
  const std::optional<ActionKind> needed = reading_for(log.check.check());
  const Readings::const_iterator found =
      needed ? readings.find({log.check.operands[0].number, *needed}) : readings.end();
  if (found == readings.end()) return;
  log.has_reading = true;
  log.statements.insert(log.statements.begin() + static_cast<std::ptrdiff_t>(found->second.first),
                        {Statement::kSetUp, found->second.second});
}

}  // namespace

std::vector<Statement> in_loops(std::span<const Statement> statements) {
  constexpr std::size_t kShortestLoop = 5;
  std::vector<Statement> folded;
  for (std::size_t first = 0; first < statements.size(); first += folded.back().rounds) {
    Statement &loop = folded.emplace_back(statements[first]);
    if (first + kShortestLoop > statements.size()) continue;
    const std::optional<std::vector<std::int64_t>> steps = steps_between(loop, statements[first + 1]);
    std::size_t end = first + 1;
    while (steps && end < statements.size() && steps_between(statements[end - 1], statements[end]) == steps)
      ++end;
    if (end - first < kShortestLoop) continue;
    loop.rounds = end - first;
    for (std::size_t index = 0; Value * value : values_of(loop)) value->step = (*steps)[index++];
  }
  return folded;
}

CallLog read_call_log(const std::filesystem::path &file) {
  std::ifstream in(file, std::ios::binary);
  const auto read = [&](Event &event) {
    return in.read(reinterpret_cast<char *>(&event), sizeof event).good();
  };
  CallLog log;
  Event query;
  read(query);
  std::size_t step = Statement::kSetUp;
  std::optional<std::size_t> sweep;  // the index of its first statement
  Readings readings;
  bool is_fill = false;
  bool is_interrupted = false;
  for (Event event; read(event);) {
    std::vector<Statement> &statements = is_interrupted ? log.statements.back().interrupt : log.statements;
    const std::uint64_t first = event.operands[0].number;
    if (is_reading(event)) {
      readings[{first, event.action()}] = {log.statements.size(), event};
      continue;
    }
    switch (event.kind) {
      case EventKind::none: break;
      case EventKind::start:
        (log = {}).size_max = first;
        readings.clear();
        break;
      case EventKind::step:
        step = first;
        is_fill = event.operands[1].number != 0;
        log.last_operation = statements.size();
        break;
      case EventKind::call:
        if (is_fill) log.last_operation = statements.size();
        [[fallthrough]];
      case EventKind::action:
        if (event.kind == EventKind::action && event.action() == ActionKind::begin_sweep) {
          sweep = sweep.value_or(statements.size());
        } else {
          statements.push_back({step, event});
        }
        break;
      case EventKind::failed: statements.back().has_failed = true; break;
      case EventKind::fill: add_fill(statements, event); break;
      case EventKind::interrupt:
        statements.back().chance = first;
        is_interrupted = true;
        break;
      case EventKind::resume: is_interrupted = false; break;
      case EventKind::counted: log.counted.push_back(event.operands[0]); break;
      case EventKind::check: log.check = event; break;
      case EventKind::frame: log.frames.push_back({first, event.region_length, {}}); break;
      case EventKind::block: log.frames.back().live.push_back(extent_of(event)); break;
      case EventKind::culprit: log.culprit = extent_of(event); break;
    }
  }
  if (sweep && (log.check.check() == CheckKind::reachable || log.check.check() == CheckKind::reused))
    log.statements.erase(log.statements.begin() + static_cast<std::ptrdiff_t>(*sweep), log.statements.end());
  if (log.check.kind == EventKind::none && query.kind != EventKind::none)
    log.statements.push_back({step, query});
  add_reading(log, readings);
  return log;
}

}  // namespace tagheap::fuzz
