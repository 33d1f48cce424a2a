/* For a program that starts in newlib's own _start, on QEMU's boards. Link with --section-start=.vectors=0.
 */
#include <unistd.h>

void _start(void);
static void fault(void) { _exit(70); }

__attribute__((section(".vectors"))) void (*const vectors[])(void) = {(void (*)(void))0x20400000, _start,
                                                                      fault, fault};
