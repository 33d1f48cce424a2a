// Advice to the compiler, which changes no result. Nothing else in the core depends on how it is built.
#pragma once

// A build for speed compiles each common case into one function, and keeps the rarer ones out of its way. A
// build for size has one copy of each SHARED function, and no smaller functions. Define TAGHEAP_FOR_SPEED or
// TAGHEAP_FOR_SIZE to choose. Otherwise bare metal is built for size, since gcc does not say whether it was
// given -Og or -O2.
#if !defined(TAGHEAP_FOR_SPEED) && !defined(TAGHEAP_FOR_SIZE) && \
    (defined(__OPTIMIZE_SIZE__) ||                               \
     !(__SIZEOF_POINTER__ > 4 || defined(__unix__) || defined(_WIN32) || defined(__wasm__)))
#define TAGHEAP_FOR_SIZE
#endif

#if !defined(__OPTIMIZE__) || defined(TAGHEAP_CHECK_ACCESSES)
#define TAGHEAP_INLINE inline
#define TAGHEAP_SHARED inline
#define TAGHEAP_APART inline
#define TAGHEAP_COLD inline
#elif defined(TAGHEAP_FOR_SIZE)
#define TAGHEAP_INLINE inline
#define TAGHEAP_SHARED [[gnu::flatten, gnu::noinline]] inline
#define TAGHEAP_APART TAGHEAP_SHARED
#define TAGHEAP_COLD TAGHEAP_SHARED
#else
#ifdef __clang__
#define TAGHEAP_INLINE [[gnu::always_inline]] inline
#else
#define TAGHEAP_INLINE inline  // gcc does better unforced
#endif
#define TAGHEAP_SHARED TAGHEAP_INLINE
#define TAGHEAP_APART [[gnu::noinline]] static
#define TAGHEAP_COLD [[gnu::cold, gnu::noinline]] static
#endif
#define TAGHEAP_RARELY(condition) __builtin_expect(condition, false)

// <tagheap/watch.h> closes the tags to the program, but the heap must reach them. tagheap's own fuzzing
// closes none, and wants every access checked.
#ifdef TAGHEAP_CHECK_ACCESSES
#define TAGHEAP_UNCHECKED
#else
#define TAGHEAP_UNCHECKED [[gnu::no_sanitize_address]]
#endif
