#include <algorithm>

#include "dbcall/error.hpp"
#include "frontend/syntax/writer.hpp"
#include "session/cell_context.hpp"

namespace dbcall {
namespace {

bool is_list_cell(Value value, const Symbols& symbols) {
  return value.is_compound() && symbols.name(value) == kListCell && symbols.arguments(value).size() == 2;
}

std::string written(Value value, const detail::CellContext& context, int priority) {
  TermArena arena;
  return write_term(arena.from_value(value, context.symbols), context.symbols, context.operators,
                    {.priority = priority});
}

}  // namespace

Cell::Kind Cell::kind() const {
  Value value = Value::from_bits(word_);
  if (value.is_number()) return Kind::Number;
  if (value.is_text()) return value == "true"_atom || value == "false"_atom ? Kind::Boolean : Kind::Text;
  if (value.is_null()) return Kind::Null;
  if (value.is_variable()) return Kind::Unbound;
  while (is_list_cell(value, context_->symbols)) value = context_->symbols.arguments(value)[1];
  return value.is_empty_list() ? Kind::List : Kind::Term;
}

std::optional<int64_t> Cell::integer() const {
  const Value value = Value::from_bits(word_);
  return value.is_number() ? to_int64(value, context_->symbols) : std::nullopt;
}

std::optional<double> Cell::real() const {
  const Value value = Value::from_bits(word_);
  return value.is_number() ? std::optional(to_double(value, context_->symbols)) : std::nullopt;
}

std::optional<bool> Cell::boolean() const {
  return kind() == Kind::Boolean ? std::optional(Value::from_bits(word_) == "true"_atom) : std::nullopt;
}

void Cell::append_text(std::string& out) const {
  const Value value = Value::from_bits(word_);
  if (value.is_number()) return append_number(out, value, context_->symbols);
  if (value.is_text()) {
    out += context_->symbols.text(value);
  } else {
    out += written(value, *context_, WriteOptions().priority);
  }
}

std::string Cell::text() const {
  std::string out;
  append_text(out);
  return out;
}

std::string Cell::prolog() const {
  constexpr int kBelowEquals = 699;
  return written(Value::from_bits(word_), *context_, kBelowEquals);
}

std::vector<Cell> Cell::items() const {
  std::vector<Cell> items;
  const Symbols& symbols = context_->symbols;
  for (Value rest = Value::from_bits(word_); is_list_cell(rest, symbols); rest = symbols.arguments(rest)[1]) {
    items.emplace_back(symbols.arguments(rest)[0].bits(), *context_);
  }
  return items;
}

const Cell& Answer::operator[](std::string_view name) const {
  const auto found = std::ranges::find(names_, name);
  if (found != names_.end()) return cells_[found - names_.begin()];
  const std::string nearest = nearest_name(name, names_);
  throw Error({Diagnostic{.message = "the answers have no variable " + std::string(name),
                          .hint = nearest.empty() ? "" : "Did you mean " + nearest + "?"}});
}

}  // namespace dbcall
