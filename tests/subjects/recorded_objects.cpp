// Makes and frees 100 blocks of each of nine sizes from 7001 to 7040, each size in another way.
#include <cstdlib>
#include <cstring>
#include <new>

int main() {
  constexpr std::align_val_t kWide{64};
  static char text[7009];
  std::memset(text, 'x', 7008);
  for (int count = 0; count < 100; ++count) {
    operator delete(operator new(7001));
    operator delete[](operator new[](7002));
    operator delete(operator new(7003), 7003);
    operator delete(operator new(7004, std::nothrow), std::nothrow);
    operator delete[](operator new[](7005, std::nothrow), 7005);
    std::free(reallocarray(nullptr, 2, 3503));
    std::free(strndup(text, 7006));
    operator delete(operator new(7040, kWide), 7040, kWide);
    std::free(strdup(text));
  }
}
