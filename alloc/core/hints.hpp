// Advice to the compiler, which changes no result. Nothing else in the core depends on how it is built.
#pragma once

// The common cases are each compiled into one function, and the rarer ones are kept out of their way.
#if defined(__OPTIMIZE_SIZE__) || !defined(__OPTIMIZE__)
#define TAGHEAP_INLINE inline
#define TAGHEAP_APART inline
#define TAGHEAP_COLD inline
#else
#define TAGHEAP_INLINE [[gnu::always_inline]] inline
#define TAGHEAP_COLD [[gnu::cold, gnu::noinline]] static
#define TAGHEAP_APART [[gnu::noinline]] static
#endif
#define TAGHEAP_RARELY(condition) __builtin_expect(condition, false)

// <tagheap/watch.h> closes the tags to the program, but the heap must reach them. tagheap's own fuzzing
// closes none, and wants every access checked.
#ifdef TAGHEAP_CHECK_ACCESSES
#define TAGHEAP_UNCHECKED
#else
#define TAGHEAP_UNCHECKED [[gnu::no_sanitize_address]]
#endif
