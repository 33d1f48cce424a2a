#include "fuzz/frontend/expressions.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <optional>

#include "fuzz/frontend/expression_code.hpp"
#include "tools/common/tool.hpp"

namespace tagheap::fuzz {
namespace {

bool says(const std::string &text, std::initializer_list<const char *> phrases) {
  return std::ranges::any_of(phrases,
                             [&](const char *phrase) { return text.find(phrase) != std::string::npos; });
}

// From the line of the first error, since the warnings before it are of the user's file.
std::string from_first_error(const std::string &output) {
  constexpr std::size_t kLongest = 3000;
  const std::size_t error = std::min(output.find("error: "), output.find("required from"));
  return output.substr(error == std::string::npos ? 0 : output.rfind('\n', error) + 1, kLongest);
}

// The glue is C++17.
Words with_standard(Words flags) {
  for (std::string &flag : flags) {
    if (flag.starts_with("-std=") && says(flag, {"++98", "++03", "++0x", "++11", "++1y", "++14"}))
      flag = "-std=gnu++17";
  }
  return flags;
}

class Placer {
 public:
  Placer(std::vector<Unit> &units, const std::vector<Unit> &headers, Roles &roles, const Claims &claims,
         const Binary &binary, const Compiler &compiler)
      : units_(units),
        headers_(headers),
        roles_(roles),
        claims_(claims),
        binary_(binary),
        compiler_(compiler) {
    for (std::size_t index = 0; index < units.size(); ++index) hosts_.push_back({index, !headers.empty()});
    for (std::size_t index = 0; index < units.size() && !headers.empty(); ++index)
      hosts_.push_back({index, false});
    if (!headers.empty()) hosts_.push_back({units.size(), true});
  }

  std::set<std::size_t> place() {
    Words pending;
    for (const auto &[role, text] : roles_) {
      if (call_for(role) != nullptr && !(is_name(text) && binary_.find(text) != nullptr))
        pending.push_back(role);
    }
    std::stable_partition(pending.begin(), pending.end(),
                          [](const std::string &role) { return role == "init"; });
    const bool has_names =
        std::ranges::any_of(pending, [&](const std::string &role) { return is_name(roles_.at(role)); });
    if (pending.empty() || (!has_names && take(hosts_[0], pending, true))) return changed_;
    for (const std::string &role : pending) place_one(role);
    return changed_;
  }

 private:
  struct Host {
    std::size_t index;  // of a unit; past the last for the first header
    bool has_headers;
  };

  // A header that the file includes itself may have no guard.
  Unit unit_at(Host host) {
    Unit unit = host.index < units_.size() ? units_[host.index] : headers_[0];
    unit.flags = with_standard(unit.flags);
    if (!host.has_headers || !unit.headers.empty()) return unit;
    const tool::Finished listed = compiler_.run(unit, {"-w", "-H", "-E", "-o", "/dev/null"});
    for (const Unit &header : headers_) {
      const std::string name = '/' + std::filesystem::path(header.file).filename().string() + '\n';
      bool is_read = header.file == unit.file;
      for (std::size_t at = 0; !is_read && (at = listed.output.find(name, at)) != std::string::npos; ++at) {
        const std::size_t from = listed.output.find(' ', listed.output.rfind('\n', at) + 1) + 1;
        is_read = from <= at &&
                  tool::is_same_file(listed.output.substr(from, at + name.size() - 1 - from), header.file);
      }
      if (!is_read) unit.headers.push_back(header.file);
    }
    return unit;
  }

  bool take(Host host, const Words &roles, bool is_typed) {
    const Function *init =
        roles_.contains("init") && is_name(roles_.at("init")) ? binary_.find(roles_.at("init")) : nullptr;
    Unit unit = unit_at(host);
    const bool has_heap =
        init != nullptr ? init->result.is_pointer() || !init->parameters.empty() : roles_.contains("init");
    ExpressionSite site{roles_,      claims_,
                        has_heap,    takes_region(binary_, roles_),
                        unit.is_cxx, is_typed ? heap_type_of(roles_, claims_, init) : ""};
    Unit trial = unit;
    for (const std::string &role : roles) {
      site.is_trial = false;
      unit.calls += code_of(role, roles_.at(role), site);
      site.is_trial = true;
      trial.calls += code_of(role, roles_.at(role), site);
    }
    const tool::Finished tried =
        compiler_.run(trial, {"-fsyntax-only", "-Wfatal-errors", "-Wconversion", "-Wno-sign-conversion"});
    tool::stop_if_interrupted();
    if (tried.status != 0) {
      error_ = from_first_error(tried.output);
      return false;
    }
    for (const std::string &role : roles) warn_of_narrowing(role, tried.output);
    if (host.index == units_.size()) units_.emplace_back();
    units_[host.index] = unit;
    changed_.insert(host.index);
    return true;
  }

  void warn_of_narrowing(const std::string &role, const std::string &output) const {
    const std::size_t at = output.find("--call " + role + ":1:");
    if (at == std::string::npos || claims_.max_request != 0 || call_for(role)->returns != Returns::block)
      return;
    if (says(output.substr(at, output.find('\n', at) - at), {"loses integer precision", "may change value"}))
      fmt::print(stderr,
                 "warning: --call {} cuts a size down to a narrower type, so a huge request may seem to "
                 "succeed. Pass --max-request N\n",
                 role);
  }

  // Of the errors, one about the call says more than one about a name that a file does not know.
  void place_one(const std::string &role) {
    const std::string given = roles_.at(role);
    const std::string marker = "--call " + role.substr(0, role.find('#')) + ':';
    const Words forms =
        is_name(given) ? Words{given + "(heap)", given + "()", '(' + given + ')'} : Words{given};
    std::string best;
    int best_rank = -1;
    for (std::size_t nth = 0; nth < hosts_.size(); ++nth) {
      for (const std::string &form : forms) {
        roles_[role] = form;
        bool is_taken = take(hosts_[nth], {role}, true);
        if (!is_taken && role != "init" && error_.find(marker) == std::string::npos && mentions(form, "heap"))
          is_taken = take(hosts_[nth], {role}, false);
        if (is_taken) {
          std::rotate(hosts_.begin(), hosts_.begin() + static_cast<std::ptrdiff_t>(nth),
                      hosts_.begin() + static_cast<std::ptrdiff_t>(nth) + 1);
          return;
        }
        const int rank = !says(error_, {"--call ", "--handle:"}) ? 0
                         : says(error_, {"undeclared", "implicit declaration", "not declared", "unknown type",
                                         "incomplete type"})
                             ? 1
                             : 2;
        if (rank > best_rank) best = error_;
        best_rank = std::max(best_rank, rank);
      }
    }
    const bool is_of_handle = best.starts_with("--handle:") && best.find(marker) == std::string::npos;
    const bool lacks_handle =
        mentions(given, "heap") && claims_.handle.empty() && (role == "init" || !roles_.contains("init"));
    Words variables;
    for (const CallParameter &each : info(sized_form(call_for(role)->call)).parameters())
      variables.emplace_back(each.name);
    throw std::runtime_error(fmt::format(
        "{} does not compile{}:\n{}{}",
        is_of_handle ? "--handle " + tool::shell_word(claims_.handle)
                     : "--call " + tool::shell_word(role.substr(0, role.find('#')) + '=' + given),
        hosts_.size() > 1 ? " after any of the files" : "", best,
        lacks_handle ? "Here `heap` needs --handle TYPE, which makes it point to storage of that type."
        : best_rank == 1 && !is_of_handle
            ? fmt::format("Here the auditor's variables are {}.", fmt::join(variables, ", "))
            : ""));
  }

  std::vector<Unit> &units_;
  const std::vector<Unit> &headers_;
  Roles &roles_;
  const Claims &claims_;
  const Binary &binary_;
  const Compiler &compiler_;
  std::vector<Host> hosts_;  // the last that took an expression first
  std::set<std::size_t> changed_;
  std::string error_;
};

}  // namespace

std::set<std::size_t> add_expressions(std::vector<Unit> &units, const std::vector<Unit> &headers,
                                      Roles &roles, const Claims &claims, const Binary &binary,
                                      const Compiler &compiler) {
  return Placer(units, headers, roles, claims, binary, compiler).place();
}

}  // namespace tagheap::fuzz
