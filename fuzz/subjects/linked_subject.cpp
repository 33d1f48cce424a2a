// The subject that is linked into this program.
#include "fuzz/subjects/subject.hpp"

#define TAGHEAP_WEAK(name) extern "C" __attribute__((weak)) decltype(subject_##name) subject_##name;
TAGHEAP_SUBJECT_FUNCTIONS(TAGHEAP_WEAK)

namespace tagheap::fuzz {

Subject linked_subject() {
  Subject subject;
#define TAGHEAP_BIND(name) subject.name = subject_##name;
  TAGHEAP_SUBJECT_FUNCTIONS(TAGHEAP_BIND)
  require_complete(subject, "this program");
  return subject;
}

}  // namespace tagheap::fuzz
