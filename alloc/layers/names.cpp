// The heap's rules and statuses in words. The checker, the proofs and the docs all use these names.
#include <tagheap/tagheap.h>

namespace {

struct Rule {
  const char *name;
  const char *text;
};

constexpr Rule kRules[] = {
    {"none", "no rule is broken"},
    {"region",
     "the region holds from 128 bytes to under 16 GiB, or for a compact heap 64 bytes to 128 KiB, once "
     "aligned"},
    {"magic", "the heap opens with the magic number"},
    {"version", "the format version is one that this library reads"},
    {"extent", "the header's limit and end are those of a region of this size"},
    {"tiling", "each block has a size, and the blocks run exactly to the end"},
    {"end-tag", "the tag after the last block is live and has no size"},
    {"left-flag", "each tag says rightly whether its left neighbour is free"},
    {"footer", "a free block repeats its size in its last word"},
    {"merged", "no two free blocks are adjacent"},
    {"start-bitmap", "the start bitmap marks the live blocks and nothing else"},
    {"spare", "the spare is none, or a free block other than the top"},
    {"list-member", "a list holds only free blocks, and neither the spare nor the top"},
    {"list-class", "a listed block is in the list of its size class"},
    {"back-link", "a listed block links back to the one before it"},
    {"no-cycle", "every list ends"},
    {"listed", "every free block but the spare and the top is in a list"},
    {"class-bitmap", "the class bitmap marks the lists that hold a block"},
    {"row-bitmap", "the row bitmap marks the class bitmap's words, after the first, that are not zero"},
    {"used-count", "the used counter is the sum of the live blocks' sizes"},
    {"block-count", "the block counter is the number of live blocks"},
    {"peak", "the peak lies between what is used and the capacity"},
    {"options", "the secret and the options are each followed by their complement"},
    {"guard", "the bytes past the size that a block was asked for are as the heap wrote them"},
    {"fill", "freed memory is as the heap filled it"},
};
static_assert(sizeof kRules / sizeof kRules[0] == TAGHEAP_RULE_FILL + 1);

Rule describe(tagheap_rule rule) {
  return static_cast<unsigned>(rule) <= TAGHEAP_RULE_FILL ? kRules[rule] : Rule{"unknown", "not a rule"};
}

}  // namespace

const char *tagheap_rule_name(tagheap_rule rule) { return describe(rule).name; }

const char *tagheap_rule_text(tagheap_rule rule) { return describe(rule).text; }

const char *tagheap_status_text(tagheap_status status) {
  switch (status) {
    case TAGHEAP_OK: return "ok";
    case TAGHEAP_BAD_POINTER: return "the pointer is not a live block of this heap";
    case TAGHEAP_BAD_REGION:
      return "the region is too small, overlaps another, would shrink, or is too large";
    case TAGHEAP_BAD_SIZE: return "the block cannot have that size where it is";
    case TAGHEAP_NO_MEMORY: return "there is not enough memory to be had";
    case TAGHEAP_CORRUPT: return "the heap is damaged; its checker names the rule";
  }
  return "not a status";
}
