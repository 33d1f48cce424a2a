// The options that say how to take source files, as each tool has them.
#pragma once

#include "fuzz/frontend/target.hpp"
#include "tools/common/command_line.hpp"

namespace tagheap::fuzz {

inline void declare_sources(CLI::App &app, Sources &sources) {
  sources.command = tool::typed_command;
  app.add_option("-I", sources.include_folders, "A folder of headers, for source files")
      ->allow_extra_args(false);
  app.add_option("-D", sources.definitions, "A macro, for source files")->allow_extra_args(false);
  app.add_option("--include", sources.prefix_headers, "A header to read before each source file")
      ->allow_extra_args(false);
  app.add_option("-p", sources.database,
                 "Take each file's include paths and macros from compile_commands.json in this folder");
  app.add_option("--call", sources.calls,
                 "ROLE=NAME or ROLE=EXPRESSION: the source's init, malloc, free, realloc, calloc, "
                 "aligned_alloc, usable_size, resize, reset, destroy, "
                 "used_bytes, free_bytes, least_free_bytes, largest_request, check or query; "
                 "or the name of the lock, unlock or more (as sbrk) that it calls, to be supplied")
      ->allow_extra_args(false);
  app.add_option("--handle", sources.claims.handle,
                 "A type: in an expression, `heap` points to storage of it");
  app.add_option("--stub", sources.stubs, "An undefined function, which is to do nothing and give zero")
      ->allow_extra_args(false);
  app.add_option("--max-request", sources.claims.max_request, "Ask for no block larger than this many bytes")
      ->check(tool::whole_number())
      ->check(CLI::PositiveNumber);
  app.add_option("--promise", sources.claims.promises,
                 "What a source with no adapter is also held to, or spared")
      ->allow_extra_args(false)
      ->check(CLI::IsMember(promise_names()));
  app.add_option("--alignment", sources.claims.alignment,
                 "What a source with no adapter aligns its blocks to")
      ->check(CLI::IsMember({1, 2, 4, 8, 16, 32, 64, 128, 256}));
}

}  // namespace tagheap::fuzz
