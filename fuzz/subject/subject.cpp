#include "fuzz/subject/subject.hpp"

#include <bit>
#include <new>
#include <stdexcept>
#include <utility>

#include "tools/common/text.hpp"

namespace tagheap::fuzz {

namespace {

template <class Type>
Type from_word(std::uint64_t word) {
  if constexpr (std::is_pointer_v<Type>) {
    return reinterpret_cast<Type>(static_cast<Address>(word));
  } else {
    return static_cast<Type>(word);
  }
}

template <Call kCall, class Result, class... Types>
std::uint64_t invoke_as(Result (*function)(Types...), const Arguments &arguments) {
  constexpr std::span<const CallParameter> kParameters = info(kCall).parameters();
  return [&]<std::size_t... Index>(std::index_sequence<Index...>)->std::uint64_t {
    static_assert(kParameters.size() == sizeof...(Types) &&
                      ((kParameters[Index].is_pointer == std::is_pointer_v<Types>)&&...),
                  "the call's row differs from <tagheap/subject.h>");
    const auto call = [&] {
      return function(from_word<Types>(arguments.*info(kCall).padded_parameters[Index].argument)...);
    };
    if constexpr (std::is_void_v<Result>) {
      call();
      return 0;
    } else if constexpr (std::is_pointer_v<Result>) {
      return address_of(call());
    } else {
      return static_cast<std::uint64_t>(call());
    }
  }
  (std::index_sequence_for<Types...>{});
}

const char *c_type(Returns returns) {
  switch (returns) {
    case Returns::nothing: return "void ";
    case Returns::heap:
    case Returns::block: return "void *";
    case Returns::flag: return "int ";
    case Returns::flags: return "unsigned ";
    case Returns::size: return "size_t ";
    case Returns::message: break;
  }
  return "const char *";
}

}  // namespace

std::string CallInfo::prototype() const {
  std::string list;
  for (const CallParameter &each : parameters())
    list.append(list.empty() ? "" : ", ").append(each.declaration);
  return c_type(returns) + symbol() + '(' + (list.empty() ? "void" : list) + ')';
}

bool Subject::has(Call call) const {
#define TAGHEAP_CASE(name, ...) \
  case Call::name: return (name) != nullptr;
  switch (call) { TAGHEAP_CALLS(TAGHEAP_CASE) }
#undef TAGHEAP_CASE
  return false;
}

std::uint64_t Subject::invoke(Call call, const Arguments &arguments) const noexcept try {
#define TAGHEAP_CASE(name, ...) \
  case Call::name: return invoke_as<Call::name>(name, arguments);
  switch (call) { TAGHEAP_CALLS(TAGHEAP_CASE) }
#undef TAGHEAP_CASE
  return 0;
} catch (const std::bad_alloc & /*no room*/) {
  if (info(call).returns != Returns::block && call != Call::create) std::terminate();
  return 0;
}

void Subject::restart() const {
  if (globals != nullptr) globals->restore();
  if (system != nullptr) system->restart();
}

std::uint64_t Subject::room(std::uint64_t size) const {
  // Four times allows for a buddy system, which doubles a size and then needs an aligned run of it.
  return room_for != nullptr ? room_for(size) : 4 * (size + natural_alignment() + 64);
}

bool Subject::supports(OpKind kind) const {
  const OpInfo &needs = info(kind);
  if (kind == OpKind::imitate && has(SUBJECT_OWN_MEMORY)) return false;
  if (kind == OpKind::damage && walk == nullptr) return false;
  return has_either(needs.call) && (needs.promises == 0 || has(needs.promises)) &&
         (needs.services == 0 || uses(needs.services));
}

void require_complete(const Subject &subject, const std::string &origin) {
  std::string missing;
  for (const CallInfo &row : kCalls) {
    if (row.is(kRequired) && !subject.has(row.call)) missing += ' ' + row.symbol();
  }
  if (subject.is_arena() && !subject.has(SUBJECT_NEVER_FREES)) missing += " subject_free";
  if (subject.has(SUBJECT_REPORTS_OVERRUNS) && subject.try_free == nullptr) missing += " subject_try_free";
  if (!missing.empty()) {
    throw std::runtime_error(
        text(origin, " lacks", missing,
             ". Define each as <tagheap/subject.h> declares it (in C++, include that header "
             "for C linkage); `tagheap-audit --template adapter.c` writes a start."));
  }
  if (!std::has_single_bit(subject.natural_alignment())) {
    throw std::runtime_error(text(origin, ": subject_alignment() gives ", subject.natural_alignment(),
                                  ". Make it give a power of two."));
  }
}

}  // namespace tagheap::fuzz
