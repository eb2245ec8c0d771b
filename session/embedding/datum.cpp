#include "session/embedding/datum.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/diagnostics.hpp"
#include "dbcall/answer.hpp"
#include "dbcall/error.hpp"
#include "frontend/syntax/characters.hpp"

namespace dbcall {
namespace {

Value number_from(const std::string& digits, Symbols& symbols, const std::string& subject) {
  try {
    if (const std::optional<Value> number = parse_number(digits, symbols)) return *number;
  } catch (const ValueError&) {
    throw Failure(fmt::format("{} is too large: a number has at most {} digits", subject, Number::kDigits));
  }
  throw Failure(fmt::format("{} is not a number: '{}'", subject, digits));
}

}  // namespace

Datum::Datum(const Cell& cell) {
  for (std::vector<Cell> pending{cell}; !pending.empty();) {
    const Cell next = pending.back();
    pending.pop_back();
    switch (next.kind()) {
      case Cell::Kind::Null: parts_.emplace_back(); break;
      case Cell::Kind::Number: parts_.push_back({Kind::Number, next.text()}); break;
      case Cell::Kind::Boolean:
      case Cell::Kind::Text: parts_.push_back({Kind::Text, next.text()}); break;
      case Cell::Kind::List: {
        const std::vector<Cell> items = next.items();
        parts_.push_back({Kind::List, {}, items.size()});
        pending.insert(pending.end(), items.rbegin(), items.rend());
        break;
      }
      case Cell::Kind::Unbound:
      case Cell::Kind::Term:
        throw Error({Diagnostic{.message = "a Datum holds null, numbers, text and lists, but not " + next.text()}});
    }
  }
}

Datum Datum::from_real(double real) {
  if (std::isnan(real)) return number("NaN");
  if (std::isinf(real)) return number(real > 0 ? "Infinity" : "-Infinity");
  return number(fmt::format("{}", real));
}

Datum Datum::list(const std::vector<Datum>& items) {
  Datum list;
  list.parts_[0] = {Kind::List, {}, items.size()};
  for (const Datum& item : items) {
    list.parts_.insert(list.parts_.end(), item.parts_.begin(), item.parts_.end());
    if (item.parts_.empty()) list.parts_.emplace_back();
  }
  return list;
}

Value detail::DatumReader::value(const Datum& datum, Symbols& symbols, const std::string& subject) {
  // From the end, so that a list finds its items on the stack.
  std::vector<Value> stack;
  for (auto part = datum.parts_.rbegin(); part != datum.parts_.rend(); ++part) {
    switch (part->kind) {
      case Datum::Kind::Null: stack.push_back(Value::null()); break;
      case Datum::Kind::Number: stack.push_back(number_from(part->text, symbols, subject)); break;
      case Datum::Kind::Text:
        if (!is_valid_utf8(part->text)) throw Failure(subject + " is not valid UTF-8");
        stack.push_back(symbols.atom(part->text));
        break;
      case Datum::Kind::List: {
        const std::span<Value> items = std::span(stack).last(part->length);
        std::ranges::reverse(items);
        const Value list = symbols.list(items);
        stack.resize(stack.size() - items.size());
        stack.push_back(list);
      }
    }
  }
  // One that was moved from has no parts.
  return stack.empty() ? Value::null() : stack.back();
}

std::string detail::DatumReader::spelling(const Datum& datum) {
  std::string text;
  for (const Datum::Part& part : datum.parts_)
    text += fmt::format("{} {} {}:{}", static_cast<int>(part.kind), part.length, part.text.size(), part.text);
  return text;
}

}  // namespace dbcall
