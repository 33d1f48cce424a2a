/* tagheap is the one file, where that can be found, or else the installed library. */
#if __has_include("tagheap_single.h")
#include "tagheap_single.h"
#elif __has_include("../tagheap_single.h")
#include "../tagheap_single.h"
#else
#include "tagheap/global.h"
#endif
