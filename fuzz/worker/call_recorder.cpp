#include "fuzz/worker/call_recorder.hpp"

#include <algorithm>
#include <cstdio>
#include <utility>

namespace tagheap::fuzz {
namespace {

// The parameters after the heap: b a block, n a number, r the region, e a place in it.
enum class Gives { nothing, heap, block, answer, only_looks };
struct Signature {
  std::string_view name;
  std::string_view parameters;
  Gives gives;
};

Signature signature_of(const Subject &subject, const void *function) {
  const std::pair<const void *, Signature> all[] = {
      {&subject.malloc, {"malloc", "n", Gives::block}},
      {&subject.free, {"free", "b", Gives::nothing}},
      {&subject.usable_size, {"usable_size", "b", Gives::only_looks}},
      {&subject.create, {"create", "rn", Gives::heap}},
      {&subject.realloc, {"realloc", "bn", Gives::block}},
      {&subject.calloc, {"calloc", "nn", Gives::block}},
      {&subject.aligned_alloc, {"aligned_alloc", "nn", Gives::block}},
      {&subject.aligned_realloc, {"aligned_realloc", "bnn", Gives::block}},
      {&subject.resize, {"resize", "bn", Gives::answer}},
      {&subject.try_free, {"try_free", "b", Gives::answer}},
      {&subject.grow, {"grow", "e", Gives::answer}},
      {&subject.shrink, {"shrink", "e", Gives::answer}},
      {&subject.add_region, {"add_region", "en", Gives::answer}},
      {&subject.reset, {"reset", "", Gives::nothing}},
      {&subject.reset_peak, {"reset_peak", "", Gives::nothing}},
      {&subject.largest_request, {"largest_request", "", Gives::only_looks}},
      {&subject.check, {"check", "rn", Gives::only_looks}},
      {&subject.walk, {"walk(NULL)", "", Gives::only_looks}},
      {&subject.stats, {"counters()", "", Gives::only_looks}}};
  for (const auto &[member, signature] : all) {
    if (member == function) return signature;
  }
  return {"destroy", "", Gives::only_looks};
}

std::string c_number(std::uint64_t value) {
  constexpr std::uint64_t kNear = 100000;
  const std::size_t below = ~static_cast<std::size_t>(value);
  if (below < kNear) return below == 0 ? "SIZE_MAX" : text("(SIZE_MAX - ", below, ')');
  return std::to_string(~below) + (~below > PTRDIFF_MAX ? "u" : "");
}

}  // namespace

void CallRecorder::starting(const Arena &arena) {
  arena_ = &arena;
  base_ = address_of(arena.base());
  length_ = arena.length();
  names_.clear();
  letters_ = numbered_ = 0;
  last_ = {};
  out_ << "start" << std::endl;
}

void CallRecorder::begin_step(std::size_t step, bool is_fill) {
  is_fill_ = is_fill;
  out_ << "step " << step << ' ' << is_fill << '\n';
}

// The blocks of a fill are numbered, so that a loop can make them.
std::string CallRecorder::new_name() {
  constexpr std::string_view kLetters = "abcdefghjkmnpqrstuvwxyz";
  if (is_fill_ || letters_ == kLetters.size()) return text("more[", numbered_++, ']');
  return std::string(1, kLetters[letters_++]);
}

std::string CallRecorder::name_of(Address block) const {
  if (block == 0) return last_.variable == "ok" ? (last_.old != 0 ? name_of(last_.old) : "") : last_.variable;
  const std::map<Address, Named>::const_iterator found = names_.find(block);
  return found != names_.end() ? found->second.name : block == last_.result ? last_.variable : "";
}

// From a block where it can, since another build may lay them out otherwise.
std::string CallRecorder::pointer(Address address) const {
  constexpr std::uint64_t kNear = 64;
  if (address == 0) return "NULL";
  if (std::string name = name_of(address); !name.empty()) return name;
  const std::map<Address, Named>::const_iterator right = names_.upper_bound(address);
  if (right != names_.begin()) {
    const auto &[start, left] = *std::prev(right);
    if (address - start < left.size + kNear) return text('(', left.name, " + ", address - start, ')');
  }
  if (right != names_.end() && right->first - address <= kNear)
    return text('(', right->second.name, " - ", right->first - address, ')');
  if (address - base_ <= length_) return text("(region + ", address - base_, ')');
  return text("(unsigned char *)((uintptr_t)region + ", c_number(address - base_), ')');
}

std::string CallRecorder::size_of(const std::string &block, std::uint64_t asked) const {
  if (subject_.usable_size != nullptr && asked != 0) return "subject_usable_size(heap, " + block + ')';
  return c_number(std::max<std::uint64_t>(asked, 1));
}

std::string CallRecorder::expand(std::string_view code, const Code &values) const {
  std::string c;
  for (std::size_t at = 0; at < code.size(); ++at) {
    const char mark = code[at];
    if (std::string_view("$@#~").find(mark) == std::string_view::npos) {
      c += mark;
      continue;
    }
    const char which = code[++at];
    const std::string result = last_.variable.empty() ? "0" : last_.variable;
    if (which == 'r' || which == 'L') {
      c += which == 'L' ? c_number(length_) : mark == '#' ? size_of(result, last_.size) : result;
      continue;
    }
    const std::uint64_t value = values.values.at(static_cast<std::size_t>(which - '0'));
    if (mark == '$') c += c_number(value);
    if (mark == '~') c += std::to_string(static_cast<std::int64_t>(value));
    if (mark == '@') c += pointer(value);
    if (mark == '#') c += size_of(pointer(value), names_.contains(value) ? names_.at(value).size : 1);
  }
  return c;
}

// Totals go by the blocks' names, since a mended allocator may refuse what this one gave.
void CallRecorder::write_check(const Code &check, const Model &model) {
  constexpr std::size_t kMostNamed = 8;
  std::string code = check.text;
  if (code.ends_with("$N") || code.ends_with("$U")) {
    std::string total;
    for (const auto &[address, block] : model.blocks()) {
      const std::string name = pointer(address);
      total += total.empty() ? "" : " + ";
      total += code.ends_with('N') ? "(size_t)(" + name + " != 0)"
                                   : text('(', name, " ? ", size_of(name, 1), " + counters().overhead : 0)");
    }
    code.replace(code.size() - 2, 2, total.empty() || model.blocks().size() > kMostNamed ? "$0" : total);
  }
  if (check.before != nullptr) out_ << "before " << expand(check.before, check) << '\n';
  out_ << "check " << expand(code, check) << std::endl;
}

void CallRecorder::settle_names() {
  if (last_.result == 0) return;
  if (names_.contains(last_.old) && names_.at(last_.old).name == last_.variable) names_.erase(last_.old);
  names_[std::exchange(last_.result, 0)] = {last_.variable, last_.size};
}

void CallRecorder::calling(const void *function, std::initializer_list<std::uint64_t> arguments) {
  const Signature signature = signature_of(subject_, function);
  if (signature.gives != Gives::only_looks) settle_names();
  if (signature.name != "destroy") length_ = arena_->length();
  std::string call = signature.gives == Gives::heap ? "" : "heap";
  Call next;
  for (std::size_t index = 0; index < signature.parameters.size(); ++index) {
    const std::uint64_t value = std::data(arguments)[index];
    const char kind = signature.parameters[index];
    call += call.empty() ? "" : ", ";
    call += kind == 'n' ? c_number(value) : kind == 'b' ? pointer(value) : "region";
    if (kind == 'e') call += " + " + c_number(value - base_);
    if (kind == 'b' && names_.contains(value)) next.old = value;
    if (kind == 'n') next.size = signature.name == "calloc" && index == 1 ? next.size * value : value;
  }
  call = signature.name.ends_with(')') ? std::string(signature.name)
                                       : text("subject_", signature.name, '(', call, ')');
  if (signature.gives ==
      Gives::only_looks) {  // far too many to write, and of interest only if it is the last
    std::snprintf(shared_.looking, sizeof shared_.looking, "%s", call.c_str());
    return;
  }
  if (signature.gives == Gives::heap) next.variable = "heap";
  if (signature.gives == Gives::answer) next.variable = "ok";
  if (signature.gives == Gives::block) next.variable = next.old != 0 ? name_of(next.old) : new_name();
  next.is_open = true;
  last_ = next;
  out_ << "call " << last_.variable << (last_.variable.empty() ? "" : " = ") << call << std::endl;
}

void CallRecorder::returned(std::uint64_t result) {
  shared_.looking[0] = '\0';
  if (!std::exchange(last_.is_open, false) || last_.variable.empty() || last_.variable == "ok") return;
  if (last_.variable == "heap") {
    if (result != 0) out_ << "do if (!heap) return 0" << std::endl;
  } else if (result != 0) {
    last_.result = result;
  } else if (last_.old != 0) {  // a realloc that failed must not cost the block its name
    out_ << "failed " << std::exchange(last_.variable, "moved") << std::endl;
  }
}

void CallRecorder::filling(std::uint64_t block, std::uint64_t size, std::uint64_t serial) {
  settle_names();
  if (names_.contains(block)) names_.at(block).size = size;
  out_ << "then fill(" << pointer(block) << ", " << size << ", " << serial << ')' << std::endl;
}

void CallRecorder::interrupting(std::uint64_t chance) {
  interrupted_ = std::exchange(last_, {});
  out_ << "interrupt " << chance << std::endl;
}

void CallRecorder::resuming() {
  settle_names();
  last_ = interrupted_;
  out_ << "resume" << std::endl;
}

void CallRecorder::doing(const Code &statement) {
  settle_names();
  out_ << "do " << expand(statement.text, statement) << std::endl;
}

}  // namespace tagheap::fuzz
