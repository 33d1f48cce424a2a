/* What stands around a user's expressions, in C and in C++17. It follows the user's source, so the C half
 * includes nothing and names no type of the library's. */
#ifndef TAGHEAP_AUDIT_EXPRESSION_H
#define TAGHEAP_AUDIT_EXPRESSION_H

typedef __SIZE_TYPE__ audit_size_t; /* NOLINT(modernize-use-using) */

/* So that the optimiser keeps the work that gave it, and the stores before. */
#define AUDIT_ESCAPE(pointer) __asm__ volatile("" : : "r"(pointer) : "memory")

/* Whether a number that init gave means success. The auditor finds out by trial which way it goes. */
#define AUDIT_STATUS(number) (audit_zero_is_success ? (number) == 0 : (number) > 0)

#ifndef __cplusplus

#pragma GCC diagnostic error "-Wimplicit-function-declaration"
#pragma GCC diagnostic error "-Wint-conversion"
#pragma GCC diagnostic error "-Wincompatible-pointer-types"

#define AUDIT_EXTERN extern __attribute__((visibility("default")))
#define AUDIT_IS(value, type) __builtin_types_compatible_p(__typeof__(value), type)
#define AUDIT_IS_POINTER(value) (__builtin_classify_type(value) == 5)
#define AUDIT_IS_SCALAR(value) (__builtin_classify_type(value) <= 5)
#define AUDIT_NUMBER(value) ((__INTPTR_TYPE__) __builtin_choose_expr(AUDIT_IS_SCALAR(value), value, 1))

/* The expression's value, or `otherwise` where it has none. */
#define AUDIT_VALUE(otherwise, ...) \
  __builtin_choose_expr(AUDIT_IS((__VA_ARGS__), void), ((__VA_ARGS__), (otherwise)), ((void)0, (__VA_ARGS__)))

#define AUDIT_KEEP(...) __auto_type audit_result = AUDIT_VALUE(audit_otherwise, __VA_ARGS__)

/* A pointer that the call gave, or else `otherwise`. */
#define AUDIT_POINTER(value, otherwise) \
  (AUDIT_IS_POINTER(value) ? (void *)AUDIT_NUMBER(value) : (void *)(otherwise))

#define AUDIT_SUCCEEDS(value)                                                   \
  (AUDIT_IS_POINTER(value) || !AUDIT_IS_SCALAR(value) || AUDIT_IS(value, _Bool) \
       ? AUDIT_NUMBER(value) != 0                                               \
       : AUDIT_STATUS(AUDIT_NUMBER(value)))

/* A handle that is no pointer is kept here, and its address stands for it. A negative one is a refusal. */
#define AUDIT_HEAP_FROM(...)                                                   \
  ({                                                                           \
    AUDIT_KEEP(__VA_ARGS__);                                                   \
    static __typeof__(audit_result) audit_kept;                                \
    audit_kept = audit_result;                                                 \
    AUDIT_POINTER(audit_kept, AUDIT_NUMBER(audit_kept) < 0 ? 0 : &audit_kept); \
  })
#define AUDIT_TYPE_OF(...)                     \
  typedef __typeof__(({                        \
    void *memory = 0, *audit_otherwise = 0;    \
    audit_size_t size = 0, count = 0;          \
    AUDIT_VALUE(audit_otherwise, __VA_ARGS__); \
  })) audit_type
#define AUDIT_HEAP (*(audit_type *)(AUDIT_IS_POINTER(*(audit_type *)0) ? (void *)&audit_heap : audit_heap))
#define AUDIT_CONSTRUCT(type, storage, does_init_construct) ((type *)(storage))

#else

#include <new>
#include <type_traits>

#define AUDIT_EXTERN extern "C" __attribute__((visibility("default")))

template <class Otherwise, class Expression>
decltype(auto) audit_value(Otherwise otherwise, Expression expression) {
  if constexpr (std::is_void_v<decltype(expression())>) {
    expression();
    return otherwise;
  } else {
    return expression();
  }
}

template <class Value>
inline constexpr bool audit_is_pointer =
    std::is_pointer_v<std::decay_t<Value> > || std::is_null_pointer_v<std::decay_t<Value> >;

template <class Value>
void *audit_pointer(const Value &value, const void *otherwise) {
  if constexpr (audit_is_pointer<Value>) otherwise = value;
  return const_cast<void *>(otherwise);
}

template <class Value>
bool audit_succeeds(const Value &value, int audit_zero_is_success) {
  if constexpr (std::is_enum_v<Value> || (std::is_integral_v<Value> && !std::is_same_v<Value, bool>)) {
    return AUDIT_STATUS(static_cast<long long>(value));
  } else if constexpr (std::is_constructible_v<bool, const Value &>) {
    return static_cast<bool>(value);
  } else {
    return true;
  }
}

// A handle that is no pointer is kept here, and its address stands for it. A negative one is a refusal.
template <class Init>
void *audit_heap_from(Init init) {
  using Result = decltype(init());
  using Value = std::remove_cv_t<std::remove_reference_t<Result> >;
  if constexpr (audit_is_pointer<Result>) {
    return audit_pointer(init(), nullptr);
  } else if constexpr (std::is_lvalue_reference_v<Result> && std::is_class_v<Value>) {
    return audit_pointer(&init(), nullptr);
  } else {
    alignas(Value) static unsigned char storage[sizeof(Value)];
    Value *const kept = ::new (static_cast<void *>(storage)) Value(init());
    if constexpr (std::is_integral_v<Value>) return static_cast<long long>(*kept) < 0 ? nullptr : kept;
    return kept;
  }
}

template <class Result>
decltype(auto) audit_heap_as(void *heap) {
  if constexpr (audit_is_pointer<Result>) {
    return static_cast<std::decay_t<Result> >(heap);
  } else {
    return *static_cast<std::remove_reference_t<Result> *>(heap);
  }
}

template <class Handle, bool kDoesInitConstruct>
Handle *audit_construct(void *storage) {
  if constexpr (!kDoesInitConstruct && !std::is_trivial_v<Handle>) {
    static_assert(std::is_default_constructible_v<Handle>,
                  "nothing constructs the handle: write --call 'init=new (heap) TYPE(...)'");
    ::new (storage) Handle;
  }
  return static_cast<Handle *>(storage);
}

#define AUDIT_VALUE(otherwise, ...) audit_value(otherwise, [&]() -> decltype(auto) { return (__VA_ARGS__); })
#define AUDIT_KEEP(...) auto &&audit_result = AUDIT_VALUE(audit_otherwise, __VA_ARGS__)
#define AUDIT_POINTER(value, otherwise) audit_pointer(value, otherwise)
#define AUDIT_SUCCEEDS(value) audit_succeeds(value, audit_zero_is_success)
#define AUDIT_HEAP_FROM(...) \
  audit_heap_from([&]() -> decltype(auto) { return AUDIT_VALUE(audit_otherwise, __VA_ARGS__); })
#define AUDIT_TYPE_OF(...)                                                                                \
  const auto audit_init = [&](void *&memory, audit_size_t &size, audit_size_t &count) -> decltype(auto) { \
    return AUDIT_VALUE(memory, __VA_ARGS__);                                                              \
  };                                                                                                      \
  using audit_type = std::invoke_result_t<decltype(audit_init), void *&, audit_size_t &, audit_size_t &>
#define AUDIT_HEAP audit_heap_as<audit_type>(audit_heap)
#define AUDIT_CONSTRUCT(type, storage, does_init_construct) \
  audit_construct<type, does_init_construct>(storage)

#endif

/* The region of the heap at hand. The adapter has them. */
AUDIT_EXTERN void *audit_memory;
AUDIT_EXTERN audit_size_t audit_size;

#endif
