// fill_template TEMPLATE OUTPUT: the build runs this to make the man page and the completions from usage.cpp.

#include <fstream>
#include <iostream>
#include <sstream>

#include "cli/manual/parts.hpp"

int main(int argc, char** argv) {
  std::ostringstream read;
  if (argc != 3 || !(read << std::ifstream(argv[1]).rdbuf())) {
    std::cerr << "usage: fill_template TEMPLATE OUTPUT\n";
    return 2;
  }
  dbcall::cli::TemplateParts parts = dbcall::cli::man_page_parts();
  parts.merge(dbcall::cli::completion_parts());
  std::string text = read.str();
  for (const auto& [name, part] : parts) {
    const std::string mark = '@' + name + '@';
    const size_t length = part.find_last_not_of('\n') + 1;
    if (const size_t at = text.find(mark); at != std::string::npos) text.replace(at, mark.size(), part, 0, length);
  }
  if (std::ofstream(argv[2]) << text << std::flush) return 0;
  std::cerr << "cannot write " << argv[2] << '\n';
  return 1;
}
