// Advice to the compiler, which changes no result. Nothing else in the core depends on how it is built.
#pragma once

// A build for speed compiles each common case into one function, and keeps the rarer ones out of its way. Any
// other build has one copy of each SHARED function. gcc does not say whether it was given -Og or -O2, so bare
// metal is built for size unless TAGHEAP_FOR_SPEED is defined.
#if defined(TAGHEAP_FOR_SPEED) ||                            \
    (defined(__OPTIMIZE__) && !defined(__OPTIMIZE_SIZE__) && \
     (__SIZEOF_POINTER__ > 4 || defined(__unix__) || defined(_WIN32) || defined(__wasm__)))
#ifdef __clang__
#define TAGHEAP_INLINE [[gnu::always_inline]] inline
#else
#define TAGHEAP_INLINE inline  // gcc does better unforced
#endif
#define TAGHEAP_SHARED TAGHEAP_INLINE
#define TAGHEAP_APART [[gnu::noinline]] static
#define TAGHEAP_COLD [[gnu::cold, gnu::noinline]] static
#else
#define TAGHEAP_INLINE inline
#define TAGHEAP_SHARED [[gnu::flatten, gnu::noinline]] inline
#define TAGHEAP_APART TAGHEAP_SHARED
#define TAGHEAP_COLD TAGHEAP_SHARED
#endif
#define TAGHEAP_RARELY(condition) __builtin_expect(condition, false)

// <tagheap/watch.h> closes the tags to the program, but the heap must reach them. tagheap's own fuzzing
// closes none, and wants every access checked.
#ifdef TAGHEAP_CHECK_ACCESSES
#define TAGHEAP_UNCHECKED
#else
#define TAGHEAP_UNCHECKED [[gnu::no_sanitize_address]]
#endif
