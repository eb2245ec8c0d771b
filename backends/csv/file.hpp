#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "core/limits.hpp"

namespace dbcall::csv {

// A file of a source: its bytes, whether they have changed, and messages about places in it.
class File {
 public:
  File(std::string source, std::string path, bool is_in_folder = false);

  const std::string& source() const { return source_; }
  const std::string& path() const { return path_; }
  // In lower case, with its dot.
  std::string extension() const;

  // One state of the whole file.
  std::string read(Limits& limits);
  // Its first few thousand bytes; none if it cannot be read.
  std::string head() const;
  // Whether read() would give other bytes than it last did.
  bool has_changed(Limits& limits);

  // Line 0 is the file as a whole.
  Problem problem(size_t line, std::string_view message, std::string hint = {}) const;
  // Throws UnreadableTable.
  [[noreturn]] void fail(size_t line, std::string_view message, std::string hint = {}) const;
  // A sentence that shows where the option goes.
  std::string advice(std::string_view lead, std::string_view option) const;

 private:
  using Stamp = std::array<int64_t, 7>;
  std::optional<Stamp> read_stamp() const;
  std::string read_bytes(size_t size, const Limits* limits) const;

  std::string source_;
  std::string path_;
  bool is_in_folder_;
  std::optional<Stamp> stamp_;
  // Kept while the file is so new that another write might leave its times as they are.
  std::optional<size_t> checksum_;
};

// The line, from 1, that holds a byte of the text.
size_t line_at(std::string_view text, size_t offset);

}  // namespace dbcall::csv
