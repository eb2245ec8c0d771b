#include <doctest/doctest.h>

#include <filesystem>
#include <fstream>
#include <iostream>
#include <semaphore>
#include <sstream>
#include <thread>

#include "api/asking.hpp"

namespace dbcall::test {
namespace {

namespace fs = std::filesystem;

#include "library_page.inc"

std::string project_file(const fs::path& path) {
  std::ostringstream text;
  text << std::ifstream(DBCALL_SOURCE_DIR / path).rdbuf();
  return text.str();
}

TEST_CASE("the library's page prints what it says, on two threads") {
  const TemporaryFolder folder;
  const auto shop = make_sqlite(project_file("examples/shop/shop.sql"));
  fs::copy_file(shop->address(), folder.path() / "shop.db");
  folder.write("shop.pl", project_file("examples/shop/shop.pl"));
  struct Surroundings {
    ~Surroundings() {
      std::cout.rdbuf(console);
      fs::current_path(home);
    }
    std::stringbuf printed;
    std::streambuf* console = std::cout.rdbuf(&printed);
    fs::path home = fs::current_path();
  };
  const std::string printed = [&] {
    Surroundings surroundings;
    fs::current_path(folder.path());
    run_page();
    return surroundings.printed.str();
  }();
  CHECK(printed == std::string(kPageOutput));
}

TEST_CASE("the public headers include only each other and the standard library") {
  size_t includes = 0;
  for (const fs::directory_entry& header : fs::directory_iterator(DBCALL_SOURCE_DIR "/include/dbcall")) {
    std::ifstream lines(header.path());
    for (std::string line; std::getline(lines, line);) {
      if (!line.starts_with("#include")) continue;
      ++includes;
      CHECK_MESSAGE((line.starts_with("#include \"dbcall/") || line.find_first_of("./") == std::string::npos), line);
    }
  }
  CHECK(includes > 0);
}

}  // namespace
}  // namespace dbcall::test
