#include "fuzz/reproduce/call_log.hpp"

#include <fmt/format.h>

#include <fstream>
#include <sstream>

namespace tagheap::fuzz {
namespace {

// A statement, with a `\n` for each of its numbers.
struct Pattern {
  explicit Pattern(const std::string &statement) {
    constexpr std::size_t kMostDigits = 18;
    for (std::size_t at = 0; at < statement.size();) {
      const std::size_t end = std::min(statement.find_first_of(" ,;()[]", at), statement.size());
      const std::string word = statement.substr(at, end - at);
      const bool is_number = !word.empty() && word.size() <= kMostDigits &&
                             word.find_first_not_of("0123456789") == std::string::npos;
      if (is_number) numbers.push_back(std::stoll(word));
      shape += (is_number ? "\n" : word) + statement.substr(end, 1);
      at = end + 1;
    }
  }

  std::vector<std::int64_t> steps_to(const Pattern &next) const {
    std::vector<std::int64_t> steps;
    for (std::size_t index = 0; shape == next.shape && index < numbers.size(); ++index)
      steps.push_back(next.numbers[index] - numbers[index]);
    return steps;
  }

  std::string loop(const std::vector<std::int64_t> &steps, std::size_t count) const {
    std::string body = shape;
    for (std::size_t index = 0; index < steps.size(); ++index) {
      const std::int64_t step = steps[index];
      std::string value = numbers[index] != 0 || step == 0 ? std::to_string(numbers[index]) : "";
      if (step != 0 && !value.empty()) value += step < 0 ? " - " : " + ";
      if (step != 0) value += std::abs(step) == 1 ? "i" : fmt::format("{} * i", std::abs(step));
      body.replace(body.find('\n'), 1, value);
    }
    return fmt::format("for (size_t i = 0; i < {}; ++i) {}", count, body);
  }

  std::string shape;
  std::vector<std::int64_t> numbers;
};

void read_heap_line(const std::string &word, std::istream &rest, CallLog &log) {
  if (word == "frame") {
    Frame &frame = log.frames.emplace_back();
    rest >> frame.step >> frame.region_length;
  } else if (word == "culprit" || (word == "block" && !log.frames.empty())) {
    Extent &block = word == "block" ? log.frames.back().live.emplace_back() : log.culprit.emplace();
    rest >> block.offset >> block.size >> block.name;
  }
}

}  // namespace

std::string replace_all(std::string text, std::string_view from, std::string_view to) {
  for (std::size_t at = 0; (at = text.find(from, at)) != std::string::npos; at += to.size())
    text.replace(at, from.size(), to);
  return text;
}

std::string as_plain_c(std::string code) {
  return replace_all(replace_all(replace_all(std::move(code), "subject_", ""), "(heap, ", "("), "(heap)",
                     "()");
}

std::vector<std::string> in_loops(std::span<const std::string> statements) {
  constexpr std::size_t kShortestLoop = 5;
  const std::vector<Pattern> patterns(statements.begin(), statements.end());
  std::vector<std::string> lines;
  for (std::size_t first = 0, end = 0; first < patterns.size(); first = end) {
    std::vector<std::int64_t> steps;
    if ((end = first + 1) < patterns.size()) steps = patterns[first].steps_to(patterns[end]);
    while (!steps.empty() && end < patterns.size() && patterns[end - 1].steps_to(patterns[end]) == steps)
      ++end;
    if (end - first < kShortestLoop) end = first + 1;
    lines.push_back(end == first + 1 ? statements[first] : patterns[first].loop(steps, end - first));
  }
  return lines;
}

std::vector<std::string> CallLog::calls(std::optional<std::size_t> step) const {
  std::vector<std::string> plain;
  for (const Statement &statement : statements) {
    if (statement.step == Statement::kSetUp || statement.step != step.value_or(statement.step)) continue;
    const std::size_t comment = std::min(statement.text.find(" /*"), statement.text.size());
    plain.push_back(
        as_plain_c(statement.text).insert(as_plain_c(statement.text.substr(0, comment)).size(), ";"));
    if (statement.interrupt.empty()) continue;
    plain.push_back(fmt::format("  /* inside that call, {} number {}, an interrupt does: */ {};",
                                statement.chance % 2 == 0 ? "before lock" : "after unlock",
                                statement.chance / 2 + 1, as_plain_c(statement.interrupt[0].text)));
  }
  return in_loops(plain);
}

CallLog read_call_log(const std::filesystem::path &recording, const std::string &looking) {
  CallLog log;
  std::ifstream in(recording);
  std::size_t step = Statement::kSetUp;
  bool is_fill = false;
  bool is_interrupted = false;
  for (std::string word, rest; in >> word && std::getline(in, rest) && !in.eof();) {
    rest.erase(0, 1);
    if (word == "start") log = {};
    if (word == "interrupt") log.statements.back().chance = std::stoull(rest);
    is_interrupted = word == "interrupt" || (is_interrupted && word != "resume");
    std::vector<Statement> &statements = is_interrupted ? log.statements.back().interrupt : log.statements;
    if (word == "step") std::istringstream(rest) >> step >> is_fill;
    if (word == "step" || (word == "call" && is_fill)) log.before_at = statements.size();
    if (word == "call" || word == "do") statements.push_back({step, rest});
    if (word == "then" && !statements.empty()) {
      const bool fits = statements.back().sequel.empty() && !statements.back().text.starts_with("if") &&
                        !statements.back().text.ends_with("*/");
      if (!fits) statements.push_back({Statement::kSetUp, rest});
      if (fits) statements.back().sequel = ", " + rest;
    }
    if (word == "failed" && !statements.empty()) {
      statements.back().text.replace(0, rest.size(), "moved");
      statements.back().sequel = fmt::format(", {0} = moved ? moved : {0}", rest);
    }
    if (word == "before") log.before = rest;
    if (word == "check") log.check = rest;
    std::istringstream fields(word == "frame" || word == "block" || word == "culprit" ? rest : "");
    read_heap_line(word, fields, log);
  }
  if (log.check.empty() && !looking.empty()) log.statements.push_back({step, looking});
  return log;
}

}  // namespace tagheap::fuzz
