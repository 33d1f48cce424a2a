#include "fuzz/audit/symbolizer.hpp"

#include <algorithm>

namespace tagheap::fuzz {
namespace {

// Such a function serves every caller alike, so the fault is its caller's.
bool is_go_between(const Place &place, Rule rule) {
  const std::string &name = place.function;
  if (rule == Rule::abort)
    return name_says(name, {"assert", "abort", "panic", "fatal", "fail", "error", "halt"}) || name == "die";
  const bool says_lock = name_says(name, {"lock"}) && !name_says(name, {"block"});
  return info(rule).is(kOfLock) && (says_lock || name_says(name, {"critical", "protect"}));
}

}  // namespace

EdgeCase family_of(EdgeCase edge_case) {
  if (edge_case == EdgeCase::wrapping_size || edge_case == EdgeCase::wrapping_product)
    return EdgeCase::huge_size;
  return edge_case == EdgeCase::unknown_call ? EdgeCase::none : edge_case;
}

std::string Identity::signature_as(EdgeCase other) const {
  if (other != EdgeCase::none) return key + ' ' + std::string(name_of(other));
  return has_line ? key + ' ' + place.file.string() + ':' + std::to_string(place.line) : key;
}

std::string role_of(CallClass call_class) {
  return call_class.is_set_up ? "init" : std::string(info(call_class.call).syntax.name);
}

bool Symbolizer::is_the_subjects(const Place &place) {
  const std::filesystem::path name = place.file.filename();
  const bool is_glue = name.string().starts_with("--call ") || name == "--handle" ||
                       name.string().starts_with("audit_calls_") || name == "audit_expression.h" ||
                       name == "audit_catch.cpp" || name == "audit_adapter.c" ||
                       (name == "simulated_system.c" && name_says(place.function, {"sim_"}));
  return !is_glue && !place.file.string().starts_with("/usr/include/") &&
         !place.file.string().starts_with("/usr/lib/");
}

Place Symbolizer::place_of(std::uint64_t offset) const {
  const std::vector<Place> places = binary_.places_at(offset);
  return places.empty() ? Place{} : places[0];
}

// An adapter's function leads to the one that it calls in another file.
Place Symbolizer::definition_of(const std::string &role) const {
  const bool has_roles = target_.roles.contains("malloc");
  if (has_roles && !target_.roles.contains(role)) return {};
  if (has_roles && is_name(target_.roles.at(role))) return binary_.definition_of(target_.roles.at(role));
  const Function *adapter = nullptr;
  for (const std::string &symbol :
       {"audit_" + (role == "init" ? "create" : role), "subject_" + (role == "init" ? "create" : role),
        "subject_" + role + "_sized"})
    adapter = adapter != nullptr ? adapter : binary_.find(symbol);
  if (adapter == nullptr) return {};
  for (const std::string &callee : adapter->callees) {
    const Place place = binary_.definition_of(callee);
    if (!place.file.empty() && place.file != adapter->place.file && is_the_subjects(place)) return place;
  }
  return has_roles ? Place{target_.roles.at(role)} : adapter->place;
}

Identity Symbolizer::identify(const Outcome &outcome) const {
  const Rule rule = outcome.finding->rule;
  const std::string name(info(rule).name);
  std::vector<Place> frames;
  for (const std::uint64_t offset : outcome.stack) {
    for (const Place &place : binary_.places_at(offset)) {
      if (is_the_subjects(place) && !is_go_between(place, rule)) frames.push_back(place);
    }
  }
  // One cause misaligns the accesses of many functions.
  if (outcome.site == Known::kMisaligned)
    return {name + "/misaligned", frames.empty() ? Place{} : frames[0], true};

  const char *region = outcome.call_class.edge_case == EdgeCase::tiny_region ? "/tiny-region" : "";
  const bool is_fatal = info(rule).is(kFatal);
  const EdgeCase family = is_fatal ? family_of(outcome.call_class.edge_case) : EdgeCase::none;
  if (!frames.empty() && !info(rule).is(kSampled))
    return {name + '/' + frames[0].function + region, frames[0], true, family, is_fatal};

  const CallClass call_class = outcome.call_class.as_seen_by(rule);
  const std::string_view edge_case = is_fatal ? "" : name_of(call_class.edge_case);
  return {name + '/' + role_of(call_class) + (edge_case.empty() ? "" : "/") + std::string(edge_case),
          frames.empty() ? definition_of(role_of(call_class)) : frames[0], false, family};
}

}  // namespace tagheap::fuzz
