#include "bench/verdict/sections.hpp"

#include <link.h>

#include <algorithm>
#include <vector>

#include "tools/common/tool.hpp"

namespace tagheap::bench {
namespace {

using Section = ElfW(Shdr);

template <class Record>
Record record_at(std::string_view bytes, std::size_t offset) {
  Record record{};
  bytes.copy(reinterpret_cast<char *>(&record), sizeof record, offset);
  return record;
}

std::vector<Section> sections_of(std::string_view file) {
  const ElfW(Ehdr) header = record_at<ElfW(Ehdr)>(file, 0);
  std::vector<Section> sections;
  while (sections.size() < header.e_shnum)
    sections.push_back(record_at<Section>(file, header.e_shoff + sections.size() * sizeof(Section)));
  return sections;
}

}  // namespace

std::string code_of(const std::string &library) {
  const std::string file = tool::read_file(library);
  const std::vector<Section> sections = sections_of(file);
  std::string code;
  for (const Section &section : sections) {
    const std::uint32_t type = section.sh_type;
    if ((section.sh_flags & SHF_ALLOC) == 0) continue;
    if (type == SHT_NOBITS) code += std::to_string(section.sh_size);
    if (type == SHT_PROGBITS || type == SHT_RELA || type == SHT_REL)
      code.append(file, section.sh_offset, section.sh_size);
    for (std::size_t at = 0; type == SHT_DYNSYM && at < section.sh_size; at += sizeof(ElfW(Sym))) {
      const ElfW(Sym) symbol = record_at<ElfW(Sym)>(file, section.sh_offset + at);
      code +=
          &file.at(sections.at(section.sh_link).sh_offset + symbol.st_name) + std::to_string(symbol.st_value);
    }
  }
  return sections.empty() ? file : code;
}

fuzz::Span instructions_in(const std::string &library) {
  fuzz::Span all{UINTPTR_MAX, 0};
  for (const Section &section : sections_of(tool::read_file(library))) {
    if ((section.sh_flags & SHF_EXECINSTR) != 0)
      all = {std::min(all.from, section.sh_addr), std::max(all.to, section.sh_addr + section.sh_size)};
  }
  return all;
}

}  // namespace tagheap::bench
