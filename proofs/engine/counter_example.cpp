#include "proofs/engine/counter_example.hpp"

namespace tagheap::proof {
namespace {

std::string filled(std::string text, const std::vector<Term> &values, const z3::model &model) {
  for (const Term &term : values) {
    const Term value = model.eval(term, true);
    std::string digits;
    text.replace(text.find("{}"), 2, value.is_numeral(digits) ? digits : value.to_string());
  }
  return "\n  " + text;
}

}  // namespace

std::string CounterExample::text_of(const std::string &rule, const std::vector<bool> &branches,
                                    const z3::model &model, const std::vector<Term> &positions) const {
  std::string text = "broken rule: " + rule + "\npath: ";
  for (const bool way : branches) text += way ? 'T' : 'F';
  text += branches.empty() ? "no branch" : " (each comparison in turn)";
  text += "\ncounter-example:";
  if (opening.values) {
    std::map<std::int64_t, std::string> in_order;
    for (const Term &position : positions) {
      std::int64_t place = 0;
      if (model.eval(position, true).is_numeral_i64(place) &&
          model.eval(opening.worth(position), true).is_true()) {
        in_order[place] = filled(opening.line, opening.values(position), model);
      }
    }
    for (const auto &[place, line] : in_order) text += line;
  }
  for (const Line &line : lines) text += filled(line.text, line.values, model);
  return text;
}

}  // namespace tagheap::proof
