#include <doctest/doctest.h>

#include <filesystem>
#include <fstream>
#include <iterator>
#include <vector>

#include "targets.hpp"

namespace dbcall::test {
namespace {

void replay(const std::string& folder, int (*target)(const uint8_t*, size_t)) {
  size_t inputs = 0;
  for (const auto& entry : std::filesystem::directory_iterator(DBCALL_SOURCE_DIR "/tests/fuzz/kept/" + folder)) {
    INFO(entry.path().string());
    std::ifstream file(entry.path(), std::ios::binary);
    const std::vector<uint8_t> bytes(std::istreambuf_iterator<char>(file), {});
    CHECK_NOTHROW(target(bytes.data(), bytes.size()));
    ++inputs;
  }
  CHECK(inputs > 0);
}

TEST_CASE("the kept rule files") { replay("rules", fuzz_rules); }
TEST_CASE("the kept CSV files") { replay("csv", fuzz_csv); }

}  // namespace
}  // namespace dbcall::test
