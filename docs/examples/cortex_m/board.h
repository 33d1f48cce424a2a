/* What these images need of QEMU's board: a start, and the host's files and console, by semihosting. */
#include <stdint.h>
#include <string.h>

int main(void);

enum { SYS_OPEN = 1, SYS_CLOSE = 2, SYS_WRITE0 = 4, SYS_WRITE = 5, SYS_EXIT = 0x18, WRITE_BINARY = 5 };
enum { EXIT_WELL = 0x20026, EXIT_BADLY = 0x20023 };

static uintptr_t host(uintptr_t request, uintptr_t argument) {
  register uintptr_t r0 __asm__("r0") = request;
  register uintptr_t r1 __asm__("r1") = argument;
  __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
  return r0;
}

static inline void print(const char *text) { host(SYS_WRITE0, (uintptr_t)text); }

static inline void print_number(size_t number) {
  const char digit[] = {(char)('0' + number % 10), '\0'};
  if (number >= 10) print_number(number / 10);
  print(digit);
}

static inline void save(const char *file, const void *memory, size_t size) {
  const uintptr_t name[] = {(uintptr_t)file, WRITE_BINARY, strlen(file)};
  const uintptr_t contents[] = {host(SYS_OPEN, (uintptr_t)name), (uintptr_t)memory, size};
  host(SYS_WRITE, (uintptr_t)contents);
  host(SYS_CLOSE, (uintptr_t)contents);
}

/* Nothing clears the static data, and the heaps do not need that. */
static void reset(void) { host(SYS_EXIT, main() == 0 ? EXIT_WELL : EXIT_BADLY); }
static void fault(void) { host(SYS_EXIT, EXIT_BADLY); }

/* The initial stack pointer comes from the linker script. */
__attribute__((section(".vectors"), used)) static void (*const vectors[])(void) = {reset, fault, fault};
