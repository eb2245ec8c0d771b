#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

// The two ways in which PostgreSQL spells a row for us.
namespace dbcall::capture {

// Each column of a relation as its type prints it, or null.
using Fields = std::vector<std::optional<std::string>>;

// A row before and after a change. An insertion has only the one, and a deletion the other.
struct FieldChange {
  std::optional<Fields> before = {};
  std::optional<Fields> after = {};
};

// Such as `(1,,"a b")`. Nothing if it is malformed, or has another width.
std::optional<Fields> parse_record(std::string_view text, size_t width);
// What test_decoding writes after the table, such as `INSERT: id[integer]:1`. The columns are quoted as it quotes them.
// Nothing if it is malformed, has other columns, or lacks the old row.
std::optional<FieldChange> parse_decoded(std::string_view text, std::span<const std::string> columns);

}  // namespace dbcall::capture
