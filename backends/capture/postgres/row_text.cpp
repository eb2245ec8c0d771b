#include "backends/capture/postgres/row_text.hpp"

#include <algorithm>

namespace dbcall::capture {
namespace {

bool skip(std::string_view& text, std::string_view start) {
  if (!text.starts_with(start)) return false;
  text.remove_prefix(start.size());
  return true;
}

std::string_view take_until(std::string_view& text, std::string_view ends) {
  const std::string_view taken = text.substr(0, text.find_first_of(ends));
  text.remove_prefix(taken.size());
  return taken;
}

// After the opening quote. Within, each of `doubled` stands twice for once.
std::string take_quoted(std::string_view& text, char quote, std::string_view doubled) {
  std::string content;
  while (true) {
    content += take_until(text, doubled);
    if (text.empty()) return content;
    const char special = text[0];
    text.remove_prefix(1);
    if (!skip(text, {&special, 1}) && special == quote) return content;
    content += special;
  }
}

// After its opening bracket. The name may hold brackets, and anything at all within quotes.
bool skip_type(std::string_view& text) {
  while (!text.empty() && !skip(text, "]:")) {
    if (skip(text, "\"")) {
      take_quoted(text, '"', "\"");
    } else {
      text.remove_prefix(1);
    }
  }
  return !text.empty();
}

// An old row leaves out its nulls. A new one leaves out the long values that it shares with the old.
std::optional<Fields> take_tuple(std::string_view& text, std::span<const std::string> columns, bool is_old,
                                 const std::optional<Fields>& old) {
  Fields fields(columns.size());
  for (size_t i = 0; i < columns.size(); ++i) {
    std::string_view rest = text;
    if (!skip(rest, " ") || !skip(rest, columns[i]) || !skip(rest, "[")) {
      if (is_old) continue;
      return std::nullopt;
    }
    if (!skip_type(rest)) return std::nullopt;
    if (skip(rest, "'") || skip(rest, "B'")) {
      fields[i] = take_quoted(rest, '\'', "'");
    } else if (const std::string_view word = take_until(rest, " "); word == "unchanged-toast-datum") {
      if (!old || !(*old)[i]) return std::nullopt;
      fields[i] = (*old)[i];
    } else if (word != "null") {
      fields[i] = word;
    }
    text = rest;
  }
  return fields;
}

}  // namespace

std::optional<Fields> parse_record(std::string_view text, size_t width) {
  Fields fields(width);
  if (!skip(text, "(")) return std::nullopt;
  for (size_t i = 0; i < width; ++i) {
    if (i > 0 && !skip(text, ",")) return std::nullopt;
    if (skip(text, "\"")) {
      fields[i] = take_quoted(text, '"', "\"\\");
    } else if (const std::string_view word = take_until(text, ",)"); !word.empty()) {
      fields[i] = word;
    }
  }
  return text == ")" ? std::optional(std::move(fields)) : std::nullopt;
}

std::optional<FieldChange> parse_decoded(std::string_view text, std::span<const std::string> columns) {
  FieldChange change;
  const bool is_update = skip(text, "UPDATE: old-key:");
  if (is_update || skip(text, "DELETE:")) {
    change.before = take_tuple(text, columns, true, std::nullopt);
    if (!change.before) return std::nullopt;
  }
  if (is_update || !change.before) {
    if (!skip(text, is_update ? " new-tuple:" : "INSERT:")) return std::nullopt;
    change.after = take_tuple(text, columns, false, change.before);
    if (!change.after) return std::nullopt;
  }
  return text.empty() ? std::optional(std::move(change)) : std::nullopt;
}

}  // namespace dbcall::capture
