// The subject that is linked into this program.
#include "fuzz/subject/subject.hpp"

#define TAGHEAP_WEAK(name, ...) extern "C" __attribute__((weak)) decltype(subject_##name) subject_##name;
TAGHEAP_CALLS(TAGHEAP_WEAK)
#pragma weak audit_port
extern "C" {
[[gnu::weak]] extern char audit_data_start[], audit_data_end[], audit_bss_start[], audit_bss_end[],
    audit_tls_start[], audit_tls_end[];
}

namespace tagheap::fuzz {

Subject linked_subject() {
  Subject subject;
#define TAGHEAP_BIND(name, ...) subject.name = subject_##name;
  TAGHEAP_CALLS(TAGHEAP_BIND)
  subject.system = &audit_port;
  if (address_of(audit_data_start) != 0) {
    static const std::shared_ptr<const Globals> globals =
        std::make_shared<Globals>(Span{address_of(audit_data_start), address_of(audit_data_end)},
                                  Span{address_of(audit_bss_start), address_of(audit_bss_end)},
                                  Span{address_of(audit_tls_start), address_of(audit_tls_end)});
    subject.globals = globals;
  }
  require_complete(subject, "this program");
  return subject;
}

}  // namespace tagheap::fuzz
