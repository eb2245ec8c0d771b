// The errors and the output of built-ins.
#include "engine/prolog/builtins/context.hpp"

#include "engine/prolog/terms/temporaries.hpp"

namespace dbcall::prolog {

Cell Context::error_term(Cell formal, std::string_view message) {
  const bool is_named = running_ != nullptr && !running_->name.starts_with('$');
  if (!is_named && message.empty()) return make("error"_atom, {formal, variable()});
  const Cell place = is_named ? indicator({symbols_.atom(running_->name), running_->arity}) : variable();
  return make("error"_atom, {formal, make("context"_atom, {place, message.empty() ? variable() : atom(message)})});
}

Cell Context::error_term(const ValueError& error) {
  std::vector<Cell> variables;
  const Cell culprit = from_value(error.culprit, variables);
  const auto evaluation = [&](std::string_view what) { return error_term(make("evaluation_error", {atom(what)})); };
  const auto type = [&](std::string_view what, Cell found) {
    return error_term(make("type_error", {atom(what), found}));
  };
  switch (error.kind) {
    case ValueError::Kind::ZeroDivisor: return evaluation("zero_divisor");
    case ValueError::Kind::IntegerOverflow: return evaluation("int_overflow");
    case ValueError::Kind::FloatOverflow: return evaluation("float_overflow");
    case ValueError::Kind::NotNumber: return type("evaluable", indicator(culprit.key()));
    case ValueError::Kind::NotInteger: return type("integer", culprit);
    case ValueError::Kind::NotDate: return type("date", culprit);
    case ValueError::Kind::Undefined: break;
  }
  return evaluation("undefined");
}

void Context::raise(Cell formal, std::string_view message) { throw Thrown{error_term(formal, message)}; }

void Context::instantiation_error() { raise(atom("instantiation_error")); }

void Context::type_error(std::string_view type, Cell culprit) {
  if (culprit.resolved().is_variable()) instantiation_error();
  raise(make("type_error", {atom(type), culprit}));
}

void Context::domain_error(std::string_view domain, Cell culprit) {
  raise(make("domain_error", {atom(domain), culprit}));
}

void Context::existence_error(std::string_view kind, Cell culprit) {
  raise(make("existence_error", {atom(kind), culprit}));
}

void Context::permission_error(std::string_view action, std::string_view kind, Cell culprit) {
  raise(make("permission_error", {atom(action), atom(kind), culprit}));
}

void Context::representation_error(std::string_view what) { raise(make("representation_error", {atom(what)})); }

void Context::syntax_error(std::string_view message) { raise(make("syntax_error", {atom(message)})); }

int64_t Context::integer_of(Cell cell) {
  cell = cell.resolved();
  if (cell.is_small_integer()) return cell.as_small_integer();
  if (!cell.is_number() || !is_integer(cell.value(), symbols_)) type_error("integer", cell);
  const std::optional<int64_t> integer = to_int64(cell.value(), symbols_);
  if (!integer) representation_error("int64_t");
  return *integer;
}

size_t Context::natural_of(Cell cell) {
  const int64_t integer = integer_of(cell);
  if (integer < 0) type_error("not_less_than_zero", cell);
  return static_cast<size_t>(integer);
}

std::string_view Context::atom_of(Cell cell) {
  cell = cell.resolved();
  if (!cell.is_text()) type_error("atom", cell);
  return symbols_.text(cell.value());
}

std::vector<Cell> Context::items_of(Cell list) {
  const ListEnd end = skip_list(list);
  if (end.tail.is_variable()) instantiation_error();
  if (end.tail.is_pair()) throw CyclicTerm();
  if (!end.tail.is_empty_list()) type_error("list", list);
  require_memory(end.length * sizeof(Cell));
  std::vector<Cell> items;
  items.reserve(end.length);
  for (list = list.resolved(); list.is_pair(); list = list[1]) items.push_back(list[0]);
  return items;
}

void Context::write(std::string_view text) {
  Output& output = outputs_.back();
  for (const char byte : text) {
    if (byte == '\n') {
      output.column = 0;
    } else if ((byte & 0xc0) != 0x80) {
      ++output.column;
    }
  }
  if (outputs_.size() > 1) {
    output.captured += text;
    return;
  }
  const Temporaries outside(symbols_, false);
  host_.write_output(text);
}

std::string Context::end_capture() {
  if (outputs_.size() == 1) return {};
  std::string text = std::move(outputs_.back().captured);
  outputs_.pop_back();
  return text;
}

}  // namespace dbcall::prolog
