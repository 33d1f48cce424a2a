// A subject in a shared object: behind <tagheap/subject.h>, or else behind plain malloc and free.
#include <dlfcn.h>
#include <link.h>

#include <algorithm>
#include <stdexcept>

#include "fuzz/subject/subject.hpp"
#include "tools/common/text.hpp"

namespace tagheap::fuzz {
namespace {

// dlsym also searches a library's dependencies, where it would find the C library's malloc.
template <class Function>
void bind(void *library, const char *name, Function *&function) {
  void *symbol = dlsym(library, name);
  link_map *own = nullptr;
  void *holder = nullptr;
  Dl_info info;
  const bool is_own = symbol != nullptr && dlinfo(library, RTLD_DI_LINKMAP, &own) == 0 &&
                      dladdr1(symbol, &info, &holder, RTLD_DL_LINKMAP) != 0 && holder == own;
  function = is_own ? reinterpret_cast<Function *>(symbol) : nullptr;
}

Span between(void *library, const char *start, const char *end) {
  return {address_of(dlsym(library, start)), address_of(dlsym(library, end))};
}

// A library's dynamic section follows its code.
Span code_of(void *library) {
  link_map *loaded = nullptr;
  return dlinfo(library, RTLD_DI_LINKMAP, &loaded) == 0 ? Span{loaded->l_addr, address_of(loaded->l_ld)}
                                                        : Span{};
}

struct Plain {
  void *(*malloc)(std::size_t);
  void (*free)(void *);
  void *(*calloc)(std::size_t, std::size_t);
  void *(*realloc)(void *, std::size_t);
  int (*posix_memalign)(void **, std::size_t, std::size_t);
  std::size_t (*usable_size)(void *);
};

const Plain &plain(void *heap) { return *static_cast<const Plain *>(heap); }

// subject_create takes no context, so each library that is loaded needs a function of its own.
constexpr unsigned kMostLibraries = 16;
Plain libraries[kMostLibraries];
unsigned library_count = 0;

template <unsigned... Index>
decltype(Subject::create) creator(unsigned index, std::integer_sequence<unsigned, Index...> /*all*/) {
  constexpr decltype(Subject::create) kAll[] = {
      [](void *, std::size_t) -> void * { return &libraries[Index]; }...};
  return kAll[index];
}

void *plain_aligned_alloc(void *heap, std::size_t alignment, std::size_t size) {
  void *block = nullptr;
  return plain(heap).posix_memalign(&block, std::max(alignment, sizeof block), size) == 0 ? block : nullptr;
}

Subject plain_subject(void *library) {
  Plain found{};
  bind(library, "malloc", found.malloc);
  bind(library, "free", found.free);
  bind(library, "calloc", found.calloc);
  bind(library, "realloc", found.realloc);
  bind(library, "posix_memalign", found.posix_memalign);
  bind(library, "malloc_usable_size", found.usable_size);
  Subject subject;
  if (found.malloc == nullptr || found.free == nullptr) return subject;
  if (library_count == kMostLibraries) {
    throw std::runtime_error(text("at most ", kMostLibraries, " malloc libraries can be loaded in one run"));
  }
  libraries[library_count] = found;
  subject.is_plain_malloc = true;
  subject.create = creator(library_count++, std::make_integer_sequence<unsigned, kMostLibraries>{});
  subject.promises = []() -> unsigned { return SUBJECT_OWN_MEMORY | SUBJECT_ALIGNS_BY_SIZE; };
  subject.malloc = [](void *heap, std::size_t size) { return plain(heap).malloc(size); };
  subject.free = [](void *heap, void *block) { plain(heap).free(block); };
  if (found.calloc != nullptr) {
    subject.calloc = [](void *heap, std::size_t count, std::size_t size) {
      return plain(heap).calloc(count, size);
    };
  }
  if (found.realloc != nullptr) {
    subject.realloc = [](void *heap, void *block, std::size_t size) {
      return plain(heap).realloc(block, size);
    };
  }
  if (found.posix_memalign != nullptr) subject.aligned_alloc = plain_aligned_alloc;
  if (found.usable_size != nullptr) {
    subject.usable_size = [](void *heap, void *block) { return plain(heap).usable_size(block); };
  }
  return subject;
}

}  // namespace

Subject load_subject(const std::string &shared_object) {
  // Deep binding keeps a library's calls of its own malloc inside it. The sanitizers' runtime forbids it.
  const bool sanitized = dlsym(RTLD_DEFAULT, "__asan_init") != nullptr;
  void *library = dlopen(shared_object.c_str(), RTLD_NOW | RTLD_LOCAL | (sanitized ? 0 : RTLD_DEEPBIND));
  if (library == nullptr) {
    throw std::runtime_error(
        text("cannot load the subject: ", dlerror(),
             ". It must be a shared object for this machine, with every symbol defined."));
  }
  Subject subject;
#define TAGHEAP_LOOK_UP(name, ...) bind(library, "subject_" #name, subject.name);
  TAGHEAP_CALLS(TAGHEAP_LOOK_UP)
  if (subject.create == nullptr && subject.malloc == nullptr) subject = plain_subject(library);
  require_complete(subject, "the subject");
  subject.system = static_cast<struct simulated_system *>(dlsym(library, "audit_port"));
  subject.code = code_of(library);
  if (const Span data = between(library, "audit_data_start", "audit_data_end"); data.from != 0)
    subject.globals = std::make_shared<Globals>(data, between(library, "audit_bss_start", "audit_bss_end"),
                                                between(library, "audit_tls_start", "audit_tls_end"));
  return subject;
}

}  // namespace tagheap::fuzz
