#include "fuzz/subject/globals.hpp"

#include <link.h>
#include <sys/mman.h>

#include <span>

#include "fuzz/subject/raw_memory.hpp"
#include "tools/formats/operation.hpp"

namespace tagheap::fuzz {
namespace {

int restore_thread_locals(dl_phdr_info *loaded, std::size_t /*size*/, void *context) {
  const Span &first = *static_cast<const Span *>(context);
  for (const ElfW(Phdr) & segment : std::span(loaded->dlpi_phdr, loaded->dlpi_phnum)) {
    if (segment.p_type == PT_TLS && loaded->dlpi_addr + segment.p_vaddr == first.from &&
        loaded->dlpi_tls_data != nullptr)
      raw_copy(static_cast<unsigned char *>(loaded->dlpi_tls_data), bytes_at(first.from), first.size());
  }
  return 0;
}

}  // namespace

Globals::Globals(Span data, Span zeroed, Span thread_locals)
    : data_(data), zeroed_(zeroed), thread_locals_(thread_locals) {
  constexpr Address kStep = kPage;
  keep(data);
  if (zeroed.size() <= 2 * kMiB) {
    keep(zeroed);
    return;
  }
  // Most heaps are used from the front, where a copy is quicker than a page fault.
  discarded_ = {(zeroed.from + 64 * kStep) / kStep * kStep, zeroed.to / kStep * kStep};
  keep({zeroed.from, discarded_.from});
  keep({discarded_.to, zeroed.to});
  std::vector<unsigned char> touched(discarded_.size() / kStep, 1);
  mincore(bytes_at(discarded_.from), discarded_.size(), touched.data());
  for (Address page = discarded_.from; page < discarded_.to; page += kStep) {
    if (touched[(page - discarded_.from) / kStep] % 2 != 0 && raw_run(bytes_at(page), kStep, 0) != kStep)
      keep({page, page + kStep});
  }
}

void Globals::keep(Span span) {
  Copy &copy = copies_.emplace_back(Copy{span.from, std::vector<unsigned char>(span.size())});
  raw_copy(copy.bytes.data(), bytes_at(span.from), copy.bytes.size());
}

void Globals::restore() const {
  if (discarded_.size() != 0) madvise(bytes_at(discarded_.from), discarded_.size(), MADV_DONTNEED);
  for (const Copy &copy : copies_) raw_copy(bytes_at(copy.of), copy.bytes.data(), copy.bytes.size());
  if (Span first = thread_locals_; first.size() != 0) dl_iterate_phdr(restore_thread_locals, &first);
}

}  // namespace tagheap::fuzz
