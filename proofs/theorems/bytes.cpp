// The shipped policies and the spans, on a region that is one array of words. What a heap's fields, tables
// and sets mean in bytes is stated here, by the manual's offsets.
#include "alloc/core/policy.hpp"
#include "alloc/core/region.hpp"
#include "alloc/guarded/policy.hpp"
#include "proofs/spec/guarded_contracts.hpp"
#include "proofs/spec/refine.hpp"

namespace tagheap::proof {
namespace {

struct Image {
  Column word;      // by its offset
  Column accessed;  // likewise
  Term tables;
  unsigned stores = 0;
};

State meaning_of(const Image &image, State heap) {
  const Column word = image.word;
  const auto field = [=](Part part) -> Column {
    return [=](const Term &cell) { return word(offset_in_cell(cell, part)); };
  };
  int index = 0;
  for (Term *each : heap.stored_header()) *each = word((number(index++) * spec::kWord).simplify());
  const Column tag = field(kTagWord);
  heap.size = [=](const Term &cell) { return TagParts::of(tag(cell)).size; };
  heap.free = [=](const Term &cell) { return TagParts::of(tag(cell)).free; };
  heap.left_free = [=](const Term &cell) { return TagParts::of(tag(cell)).left_free; };
  const auto link = [&](Part part) -> Column {
    if (!heap.is_guarded()) return field(part);
    return [stored = field(part)](const Term &cell) { return spec::masked(stored(cell)); };
  };
  heap.next = link(kNextWord);
  heap.previous = link(kPreviousWord);
  heap.footer = field(kFooterWord);
  const Term limit = heap.tables = image.tables;
  heap.class_words = [=](const Term &row) { return word(offset_of_class_word(row)); };
  heap.start_words = [=](const Term &index) { return word(offset_of_start_word(limit, index)); };
  heap.head = [=](const Term &list) {
    return z3::ite(list >= 0 && list < spec::list_count(limit), word(offset_of_head(limit, list)), number(0));
  };
  heap.read_bitmaps();
  heap.accessed = words_where([=](const Term &cell, Part part) {
    return heap.has_cell(cell, part) && image.accessed(offset_in_cell(cell, part));
  });
  heap.stores = image.stores;
  return heap;
}

// The machine, as the compiler's manual defines memcpy, memmove and memset.
class Flat : public WithHandle {
 public:
  static Word read(const Size &offset) {
    spend(kAccess);
    touch(offset.term, spec::kWord);
    return Word(image->word(offset.term));
  }
  static void write(const Size &offset, const Word &value) {
    spend(kAccess);
    require("a value fits a stored word", value.term <= spec::stored_max());
    overwrite(offset.term, spec::kWord, everywhere(value.term));
  }
  static void move(const Size &to, const Size &from, const Size &count) {
    spend(kSpan);
    touch(from.term, count.term);
    overwrite(to.term, count.term,
              [=, old = image->word](const Term &offset) { return old(offset - to.term + from.term); });
  }
  static void zero(const Size &from, const Size &count) {
    spend(kSpan);
    overwrite(from.term, count.term, everywhere(number(0)));
  }

  static void fill(const Size &from, const Size &count) {
    spend(kSpan);
    overwrite(from.term, count.term, everywhere(number(spec::kFill)));
  }

  // At any offset, so in one word or in two.
  static Word read_bytes(const Size &offset) {
    spend(kAccess);
    const Term skew = rest(offset.term, 4);
    const Term low = offset.term - skew;
    touch(low, z3::ite(skew == 0, number(4), number(8)));
    return Word(spec::joined(unmasks(image->word(low)), unmasks(image->word(low + 4)), skew));
  }
  static void write_bytes(const Size &offset, const Word &value) {
    spend(kAccess);
    const Term skew = rest(offset.term, 4);
    const Term low = offset.term - skew;
    const Term first = spec::low_with(unmasks(image->word(low)), value.term, skew);
    const Term second = spec::high_with(unmasks(image->word(low + 4)), value.term, skew);
    overwrite(low, z3::ite(skew == 0, number(4), number(8)), with_value(everywhere(second), low, first));
  }

  static inline Image *image = nullptr;

 private:
  static Column within(const Term &from, const Term &count, const Column &inside, const Column &outside) {
    return [=](const Term &offset) {
      return z3::ite(offset >= from && offset < from + count, inside(offset), outside(offset));
    };
  }
  static void touch(const Term &from, const Term &count) {
    log("touch {} bytes at offset {}", {count, from});
    require("an access is of whole words", rest(from, spec::kWord) == 0 && rest(count, spec::kWord) == 0);
    require("an access is inside the region", from >= 0 && from + count <= image->tables * spec::kGranule);
    image->accessed = within(from, count, everywhere(truth(true)), image->accessed);
    symbolic().now = meaning_of(*image, symbolic().now);
  }
  static void overwrite(const Term &from, const Term &count, const Column &words) {
    ++image->stores;
    image->word = within(from, count, words, image->word);
    touch(from, count);
  }
};

using Plain = core::Policy<Flat, core::Wide>;
using Compact = core::Policy<Flat, core::Narrow>;
using Guarded = core::Guarded<Flat>;

template <class M>
concept Shipped = std::derived_from<M, Flat>;

template <Shipped M>
core::SizeClass<M> class_of(core::Granules<M> size) {
  return as<M>(proof::class_of(as<Heap>(size)));
}
template <Shipped M>
core::Position<M> end_for(core::Position<M> limit) {
  return as<M>(proof::end_for(as<Heap>(limit)));
}

template <class M>
struct AnyBytes : SymbolicHeap {
  AnyBytes() : SymbolicHeap(std::same_as<M, Compact> ? Format::narrow : Format::wide) {
    proof::end_for({Whole(first.tables)});
    if (std::same_as<M, Guarded>) guard_with_any_handle();
    now = first = meaning_of(image, first);
    Flat::image = &image;
  }

  Image image{[words = unknown_words("memory")](const Term &offset) {
                return z3::max(number(0), z3::min(words(offset), spec::stored_max()));
              },
              everywhere(truth(false)), first.tables};
};

// The compiler writes an enumerator as its name, and any other value as a cast.
template <auto Value>
std::string name_of() {
  const std::string text = __PRETTY_FUNCTION__;
  const std::string value = text.substr(text.find("Value = ") + 8);
  return value.starts_with('(') ? "" : value.substr(0, value.find_first_of(";]"));
}

// Any one that the core names, so that a new one is checked too.
template <class Enum, unsigned... Values>
Enum any_named(std::integer_sequence<unsigned, Values...> /*values*/) {
  std::vector<std::pair<Enum, std::string>> named;
  ((name_of<Enum(Values)>().empty() ? void()
                                    : void(named.emplace_back(Enum(Values), name_of<Enum(Values)>()))),
   ...);
  std::erase_if(named, [](const auto &each) { return each.second.ends_with("Header::classes"); });  // a table
  const auto &[value, name] = named[any_case("the name", static_cast<unsigned>(named.size()))];
  log("for " + name);
  return value;
}

template <class Enum>
Enum any_named() {
  return any_named<Enum>(std::make_integer_sequence<unsigned, 32>());
}

template <class M>
struct OfBytes {
  template <class... Place>
  static void load_and_store(const std::string &what, const Place &...place) {
    require("the policy remembers nothing", truth(std::is_empty_v<M>));
    if (either_way("it is a load")) {
      return refine<M>(
          "load " + what, [](auto... all) { return Heap::load(all...); },
          [](auto &...all) { return M().load(all...); }, place...);
    }
    refine<M>(
        "store " + what, [](auto... all) { Heap::store(all...); }, [](auto &...all) { M().store(all...); },
        place..., any<Whole>("value"));
  }

  static void header_words() {
    const AnyBytes<M> region;
    load_and_store("header", any_named<core::Header>());
  }

  static void constants() {
    const AnyBytes<M> region;
    note_check("formats");
    const int magic = std::same_as<M, Compact>  ? spec::kCompactMagic
                      : region.now.is_guarded() ? spec::kGuardedMagic
                                                : spec::kPlainMagic;
    require("the policy's constants are the manual's",
            number(M::kMagic) == magic && number(M::kWordBytes) == spec::kWord &&
                number(M::kWordBits) == spec::kBits && number(M::kGranuleBytes) == spec::kGranule &&
                number(M::kTooLarge) == spec::kNever && truth(M::kFastPaths) != is_narrow());
  }

  static void cell_words() {
    const AnyBytes<M> region;
    load_and_store("cell", any_named<core::Field>(), any<Position>("cell"));
  }

  static void table_words(bool of_classes) {
    const AnyBytes<M> region;
    const core::Table table = any_named<core::Table>();
    if ((table == core::Table::classes) != of_classes) end_path();
    load_and_store(of_classes                     ? "classes"
                   : table == core::Table::starts ? "starts"
                                                  : "heads",
                   table, any<Whole>("index"));
  }
  static void class_words() { table_words(true); }
  static void other_tables() { table_words(false); }

  static void words() {
    const AnyBytes<M> region;
    check_lemma("words", holds_words);
  }

  static void clears_control() {
    const AnyBytes<M> region;
    TAGHEAP_REFINE(M, clear_control, Heap(), any<Position>("limit"));
  }

  static void moves_tables() {
    AnyBytes<M> region;
    const Position to = any<Position>("new limit");
    region.image.tables = to.value.term;
    TAGHEAP_REFINE(M, move_tables, Heap(), any<Position>("old limit"), to);
  }

  static void payloads() {
    const AnyBytes<M> region;
    const Position block = any<Position>("block");
    const Granules size = any<Granules>("size");
    if (either_way("zeroing")) return TAGHEAP_REFINE(M, zero_payload, Heap(), block, size);
    TAGHEAP_REFINE(M, move_payload, Heap(), block, any<Position>("source"), size);
  }
};

void guard_words() {
  const AnyBytes<Guarded> region;
  const Position cell = any<Position>("cell");
  const auto back = [] { return Whole(any_case("bytes back", 16)); };
  switch (any_case("function", 4)) {
    case 0:
      return refine<Guarded>(
          "stored", Heap::stored, [](auto &word) { return Guarded().stored(word); },
          any_named<core::Header>());
    case 1:
      return refine<Guarded>(
          "peek", Heap::peek, [](auto &...all) { return Guarded().peek(all...); }, cell, back());
    case 2:
      return refine<Guarded>(
          "poke", Heap::poke, [](auto &...all) { Guarded().poke(all...); }, cell, back(),
          any<Whole>("value"));
    default:
      return TAGHEAP_REFINE(Guarded, fill_words, Heap(), any_named<core::Field>(), cell,
                            any_named<core::Field>(), any<Position>("last cell"));
  }
}

void tables_fit() {
  const SymbolicHeap region;
  TAGHEAP_REFINE(Heap, end_for, any<Position>("limit"));
}

template <class Claim>
std::function<Verdict()> for_each_policy(const Claim &claim) {
  return on_integers([=] {
    if (either_way("the heap is guarded")) return claim.template operator()<Guarded>();
    either_way("it is compact") ? claim.template operator()<Compact>() : claim.template operator()<Plain>();
  });
}

}  // namespace

std::vector<Theorem> byte_theorems() {
#define TAGHEAP_CLAIM(claim) for_each_policy([]<class M> { OfBytes<M>::claim(); })
  return {
      {"tables-fit", "the tables fit between the blocks and the limit", "layout", on_integers(tables_fit)},
      {"formats", "each policy has its format's constants", "layout policy", TAGHEAP_CLAIM(constants)},
      {"header", "each word of the header has a place of its own", "layout policy",
       TAGHEAP_CLAIM(header_words)},
      {"layout", "so has each field of each cell", "layout policy", TAGHEAP_CLAIM(cell_words)},
      {"class-words", "so has each word of the class bitmap", "layout policy", TAGHEAP_CLAIM(class_words)},
      {"tables", "so has each word of the other tables", "layout policy", TAGHEAP_CLAIM(other_tables)},
      {"words", "any bytes are words, heads and sets within bounds", "", TAGHEAP_CLAIM(words)},
      {"clear-control", "init clears the header and the tables", "region", TAGHEAP_CLAIM(clears_control)},
      {"move-tables", "growth carries the tables whole", "region", TAGHEAP_CLAIM(moves_tables)},
      {"payloads", "a copy or a zeroing covers exactly one payload", "blocks", TAGHEAP_CLAIM(payloads)},
      {"guard-words", "a guard's bytes and a fill cover exactly their words", "guarded/policy guarded/fill",
       on_integers(guard_words)},
  };
#undef TAGHEAP_CLAIM
}

}  // namespace tagheap::proof
