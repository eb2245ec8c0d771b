#include <doctest/doctest.h>

#include <sstream>

#include "cli/program.hpp"

// docs/testing.md describes the blocks that are run here.
namespace dbcall::test {
namespace {

struct Block {
  std::string info;  // what follows the opening fence
  std::vector<std::string> lines = {};

  std::string text() const {
    std::string all;
    for (const std::string& line : lines) all += line + '\n';
    return all;
  }
};

struct Example {
  std::string command;
  std::string output = {};
  int status = 0;
};

std::vector<Block> fenced_blocks(const std::string& page) {
  std::vector<Block> blocks;
  std::istringstream lines(page);
  bool inside = false;
  for (std::string line; std::getline(lines, line);) {
    if (line.starts_with("```")) {
      inside = !inside;
      if (inside) blocks.push_back({line.substr(3)});
    } else if (inside) {
      blocks.back().lines.push_back(line);
    }
  }
  return blocks;
}

std::vector<Example> examples_in(const Block& block) {
  std::vector<Example> examples;
  for (size_t i = 0; i < block.lines.size(); ++i) {
    const std::string& line = block.lines[i];
    if (line.starts_with("$ ") && line != "$ echo $?") {
      examples.push_back({line.substr(2)});
      continue;
    }
    REQUIRE_MESSAGE(!examples.empty(), "a console block must start with a command");
    if (line == "$ echo $?") {
      examples.back().status = std::stoi(block.lines.at(++i));
    } else {
      examples.back().output += line + '\n';
    }
  }
  return examples;
}

std::string trimmed(const std::string& text) { return text.substr(0, text.find_last_not_of('\n') + 1); }

bool matches(std::string_view text, std::string_view pattern) {
  const size_t gap = pattern.find("...");
  if (gap == std::string_view::npos) return text == pattern;
  if (!text.starts_with(pattern.substr(0, gap))) return false;
  for (size_t resume = gap; resume <= text.size(); ++resume) {
    if (matches(text.substr(resume), pattern.substr(gap + 3))) return true;
  }
  return false;
}

// Returns how many commands it ran.
size_t run_page(const std::filesystem::path& page, const Shop& shop = Shop()) {
  constexpr std::string_view kFile = " file=";
  constexpr std::string_view kFrom = " from=";
  size_t count = 0;
  for (const Block& block : fenced_blocks(read_file(page))) {
    if (const size_t at = block.info.find(kFile); at != std::string::npos) {
      shop.write(block.info.substr(at + kFile.size()), block.text());
    }
    if (const size_t at = block.info.find(kFrom); at != std::string::npos) {
      const std::string file = block.info.substr(at + kFrom.size());
      const bool is_quoted = read_file(DBCALL_SOURCE_DIR "/" + file).find(block.text()) != std::string::npos;
      CHECK_MESSAGE(is_quoted, page.filename().string(), " quotes what ", file, " does not have:\n", block.text());
    }
    if (block.info != "console") continue;
    for (const Example& example : examples_in(block)) {
      const Result result = shop.shell("exec 2>&1\n" + example.command);
      INFO(page.filename().string(), ": ", example.command, "\nprinted:\n", result.out, "expected:\n", example.output);
      CHECK(result.status == example.status);
      CHECK(matches(trimmed(result.out), trimmed(example.output)));
      ++count;
    }
  }
  return count;
}

TEST_CASE("the examples of the documentation print what they show") {
  CHECK(run_page(DBCALL_SOURCE_DIR "/README.md") > 0);
  size_t count = 0;
  for (const auto& entry : std::filesystem::directory_iterator(DBCALL_SOURCE_DIR "/docs")) {
    if (entry.path().extension() == ".md") count += run_page(entry.path());
  }
  CHECK(count > 0);
}

TEST_CASE("the example folders print what their page shows") {
  const Shop shop;
  std::filesystem::copy(DBCALL_SOURCE_DIR "/examples", shop.path(), std::filesystem::copy_options::recursive);
  CHECK(run_page(shop.path() / "README.md", shop) > 0);
}

TEST_CASE("the example databases load into PostgreSQL, and their rules check cleanly") {
  const Shop shop;
  for (const auto& entry : std::filesystem::directory_iterator(DBCALL_SOURCE_DIR "/examples")) {
    // tests/install runs the example in C++.
    if (!entry.is_directory() || entry.path().filename() == "embed") continue;
    const std::string stem = (entry.path() / entry.path().filename()).string();
    std::vector<std::unique_ptr<Database>> databases;
    std::vector<std::string> arguments{"check", stem + ".pl"};
    for (const auto& file : std::filesystem::directory_iterator(entry)) {
      if (file.path().extension() != ".sql") continue;
      databases.push_back(make_postgres(read_file(file.path())));
      arguments.insert(arguments.end(), {"--db", file.path().stem().string() + "=" + databases.back()->address()});
    }
    const Result result = shop.dbcall(arguments);
    INFO(stem);
    CHECK(result.status == 0);
    // The planner's rules are meant to call on each other until the plan is made.
    CHECK(
        (stem.ends_with("planner") ? result.err.find("trigger each other") != std::string::npos : result.err.empty()));
  }
}

}  // namespace
}  // namespace dbcall::test
