#include "session/why/writing/dot.hpp"

#include <fmt/core.h>

#include "frontend/syntax/characters.hpp"

namespace dbcall::why::dot {
namespace {

// Graphviz reads no string of over 16,384 bytes, but joins shorter ones.
constexpr size_t kLongestString = 8000;

std::string quoted(std::string_view text) {
  std::string out = "\"";
  for (size_t start = 0; !text.empty();) {
    const Character next = first_character(text);
    if (out.size() - start > kLongestString) start = (out += "\" + \"").size();
    if (text[0] == '\n') {
      out += "\\l";
    } else if (text[0] == '&') {
      out += "&amp;";
    } else if (text[0] == '"' || text[0] == '\\') {
      out += {'\\', text[0]};
    } else if (next.size == 0 || !is_printable(next.code)) {
      out += fmt::format("\\\\x{:X}\\\\", next.size == 0 ? static_cast<uint8_t>(text[0]) : uint32_t{next.code});
    } else {
      out += text.substr(0, next.size);
    }
    text.remove_prefix(next.size == 0 ? 1 : next.size);
  }
  return out + "\\l\"";
}

}  // namespace

std::string opening(std::string_view name) {
  return fmt::format(
      "digraph {} {{\n  rankdir=LR;\n  ordering=out;\n  node [shape=box, fontname=\"Helvetica\", fontsize=11];\n",
      name);
}

std::string node(size_t id, std::string_view label, std::string_view style) {
  return fmt::format("  n{} [label={}, {}];\n", id, quoted(label), style);
}

std::string edge(size_t from, size_t to, std::string_view style) {
  return style.empty() ? fmt::format("  n{} -> n{};\n", from, to)
                       : fmt::format("  n{} -> n{} [{}];\n", from, to, style);
}

}  // namespace dbcall::why::dot
