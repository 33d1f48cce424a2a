// A plug-in that runs out of memory, or with -DHOST the program in C that opens it.
#ifdef HOST
#include <dlfcn.h>

int main(void) {
  void *plugin = dlopen("./plugin.so", RTLD_NOW | RTLD_LOCAL);
  return plugin ? ((int (*)(void))dlsym(plugin, "run"))() : 2;
}
#else
#include <new>

static int handled = 0;
static volatile std::size_t huge = static_cast<std::size_t>(-1) / 4;

template <class Request>
static bool is_handled_and_throws(Request request) {
  handled = 0;
  std::set_new_handler([] { ++handled, std::set_new_handler(nullptr); });
  try {
    request();
  } catch (const std::bad_alloc &) {
    return handled == 1;
  }
  return false;
}

extern "C" int run() {
  const bool is_right =
      is_handled_and_throws([] { return operator new(huge); }) &&
      is_handled_and_throws([] { return operator new[](huge); }) && is_handled_and_throws([] {
        return operator new (huge, std::align_val_t{64});
      }) && operator new(huge, std::nothrow) == nullptr;
  return is_right ? 0 : 1;
}
#endif
