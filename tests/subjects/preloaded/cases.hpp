// A program to run under LD_PRELOAD. Its argument names a case, which exits 0 where malloc behaves as it
// should.
#pragma once

#include <malloc.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <map>
#include <string>
#include <vector>

#define DEMAND(holds) ((holds) ? void() : (std::fprintf(stderr, "line %d: %s\n", __LINE__, #holds), _exit(1)))

inline std::map<std::string, void (*)()> cases;

#define CASE(name)                                                    \
  static void name();                                                 \
  static const bool name##_is_listed = (cases[#name] = (name), true); \
  static void name()

constexpr size_t kKiB = 1 << 10;
constexpr size_t kMiB = 1 << 20;

inline size_t resident() {
  size_t pages = 0;
  std::ifstream("/proc/self/statm") >> pages >> pages;
  return pages * getpagesize();
}

inline void *filled(size_t size) { return std::memset(malloc(size), 1, size); }

template <class Body>
void in_a_child(Body body) {
  const pid_t child = fork();
  if (child == 0) alarm(60), body(), _exit(0);
  int status = 0;
  DEMAND(waitpid(child, &status, 0) == child && status == 0);
}
