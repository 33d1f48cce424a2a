// A log's values, statements and checks as C. It notes what they name, for the program to declare.
#pragma once

#include <set>

#include "fuzz/reproduce/call_log.hpp"

namespace tagheap::fuzz {

enum class Dialect {
  reader,        // `a = malloc(1)`: only the calls
  subject,       // a program over <tagheap/subject.h>
  plain_malloc,  // a program over C's own names
};

// What a program declares only where it is named.
enum class Name {
  heap,
  region,
  flag,
  moved,
  fill,
  noise,
  walk,
  counters,
  open_region,
  close_gap,
  in_gap,
  aligned,
  reachable,
  reused,

  system
};

struct Named {
  std::set<Name> names;
  std::set<Call> calls;
  std::set<std::string> headers{"stdio", "stdlib"};
  std::set<char> letters;
  std::uint64_t numbered = 0;  // how many such variables
};

struct CheckText {
  std::string condition;
  std::string before = {};  // what it knows by that name, as it was ahead of the last operation
};

class CSyntax {
 public:
  CSyntax(const CallLog &log, Dialect dialect, bool has_usable_size = false)
      : log_(log), dialect_(dialect), has_usable_size_(has_usable_size) {}

  std::string line(const Statement &statement);  // with its semicolon, and without its interrupt
  CheckText check();
  std::string call(Call call, const std::vector<std::string> &arguments = {});  // those after the heap
  // Each gives `text`, which names that.
  std::string use(Name name, std::string text = {});
  std::string use(const char *header, std::string text = {});

  const Named &named() const { return named_; }

 private:
  std::string number(const Value &value);
  std::string operand(const Value &value);
  std::string size_of(const Value &block);
  std::string call_text(const Event &event);
  std::string action_text(const Event &event);
  std::string total(bool of_bytes);
  std::string requested_total();

  const CallLog &log_;
  Dialect dialect_;
  bool has_usable_size_;
  std::size_t rounds_ = 1;  // of the statement under way
  Named named_;
};

// For a reader, of one step or all.
std::vector<std::string> story_of(const CallLog &log, std::optional<std::size_t> step = {});

}  // namespace tagheap::fuzz
