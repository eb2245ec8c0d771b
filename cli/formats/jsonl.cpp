#include "cli/console/text.hpp"
#include "cli/formats/printer.hpp"

namespace dbcall::cli {
namespace {

bool is_plain(char c) { return c >= ' ' && c <= '~' && c != '"' && c != '\\'; }

void append_character(std::string& out, Character character, std::string_view bytes) {
  switch (character.code) {
    case '"': out += "\\\""; return;
    case '\\': out += "\\\\"; return;
    case '\n': out += "\\n"; return;
    case '\r': out += "\\r"; return;
    case '\t': out += "\\t"; return;
    default: break;
  }
  if (!character.valid) {
    out += "\\ufffd";
  } else if (character.code < 0xa0 || character.code == 0x2028 || character.code == 0x2029) {
    // Some readers split lines at U+0085, U+2028 and U+2029.
    out += "\\u";
    append_hex(out, character.code, 4);
  } else {
    out += bytes;
  }
}

void append_string(std::string& out, std::string_view text) {
  out += '"';
  while (true) {
    size_t plain = 0;
    while (plain < text.size() && is_plain(text[plain])) ++plain;
    out.append(text.substr(0, plain));
    text.remove_prefix(plain);
    if (text.empty()) break;
    const Character character = first_character(text);
    append_character(out, character, text.substr(0, character.bytes));
    text.remove_prefix(character.bytes);
  }
  out += '"';
}

class JsonlPrinter : public Printer {
 public:
  explicit JsonlPrinter(Console& console) : console_(console) {}

  void columns(const std::vector<std::string>& names) override {
    for (const std::string& name : names) {
      append_string(keys_.emplace_back(), name);
      keys_.back() += ':';
    }
  }

  void row(std::span<const Cell> cells) override {
    std::string& out = console_.begin_lines();
    if (!frame().before.empty()) out += frame().before;
    out += '{';
    for (size_t i = 0; i < cells.size(); ++i) {
      const Cell::Kind kind = cells[i].kind();
      if (kind == Cell::Kind::Unbound) continue;
      if (out.back() != '{') out += ',';
      out += keys_[i];
      if (kind == Cell::Kind::List) {
        append_list(out, cells[i]);
      } else {
        append_scalar(out, cells[i], kind);
      }
    }
    out += '}';
    if (!frame().after.empty()) out += frame().after;
    out += '\n';
    console_.end_lines();
  }

 private:
  void append_scalar(std::string& out, const Cell& cell, Cell::Kind kind) {
    if (kind == Cell::Kind::Null) {
      out += "null";
      return;
    }
    if (kind == Cell::Kind::Boolean || kind == Cell::Kind::Number) {
      const size_t start = out.size();
      cell.append_text(out);
      if (kind == Cell::Kind::Boolean || (out.back() >= '0' && out.back() <= '9')) return;
      out.resize(start);  // JSON has no number for Infinity or NaN
    }
    text_.clear();
    cell.append_text(text_);
    append_string(out, text_);
  }

  // Lists may nest deeper than the C++ stack.
  void append_list(std::string& out, const Cell& list) {
    struct OpenList {
      std::vector<Cell> items;
      size_t next = 0;
    };
    std::vector<OpenList> open{{list.items()}};
    out += '[';
    while (!open.empty()) {
      OpenList& innermost = open.back();
      if (innermost.next == innermost.items.size()) {
        out += ']';
        open.pop_back();
        continue;
      }
      if (innermost.next > 0) out += ',';
      const Cell item = innermost.items[innermost.next++];
      if (const Cell::Kind kind = item.kind(); kind == Cell::Kind::List) {
        out += '[';
        open.push_back({item.items()});
      } else {
        append_scalar(out, item, kind);
      }
    }
  }

  Console& console_;
  std::vector<std::string> keys_;
  std::string text_;
};

}  // namespace

std::unique_ptr<Printer> jsonl_printer(Console& console) { return std::make_unique<JsonlPrinter>(console); }

}  // namespace dbcall::cli
