#include "engine/active/requests.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "frontend/goal_shapes.hpp"
#include "frontend/resolving/name_errors.hpp"
#include "frontend/resolving/schema_index.hpp"
#include "frontend/syntax/writer.hpp"
#include "frontend/updates/row_pattern.hpp"

namespace dbcall {
namespace {

using Kind = UpdateForm::Kind;

bool is_ground(Value value, const Symbols& symbols) { return value.is_scalar() || symbols.is_ground(value); }

[[noreturn]] void refuse_term(const Forms::Form& form, size_t place, Value value, Symbols& symbols) {
  const size_t column =
      place < form.columns.size() ? form.columns[place] : form.new_columns[place - form.columns.size()];
  TermArena arena;
  const Term term = arena.from_value(value, symbols);
  throw Failure(fmt::format("the column {} of {} cannot hold the term {}",
                            written(form.base.table->columns[column].name, symbols), base_text(form.base, symbols),
                            write_term(term, symbols, Operators(symbols), {.priority = 999})),
                form.position,
                looks_like_date(term)        ? "Put a date in quotes."
                : is_function(term, symbols) ? "An update does not evaluate: compute the value first, with `is`."
                                             : "A column holds a number, text or null.");
}

std::string unbound_hint(const UpdateForm& form, std::string_view name, bool only_matches, bool in_step) {
  if (name == "_" && form.kind == Kind::Insert && !form.source.is_null())
    return "To give a column its default, name the other columns and leave this one out.";
  if (in_step) return "The steps of a transaction share no bindings: bind it in this step.";
  if (!only_matches) return "Bind it in the same proof, before or after the update.";
  return name.empty() ? "To match any value, name the other columns and leave this one out."
                      : "To match any value, write _ in its place.";
}

}  // namespace

const Forms::Form& Forms::of(Row entry) {
  if (last_ != nullptr && entry[0] == last_handle_) return *last_;
  auto found = known_.find(entry[0]);
  if (found == known_.end()) {
    Symbols& symbols = reasoner_.runtime().symbols;
    const UpdateForm plain = UpdateForm::of(entry[0], symbols);
    const std::optional<Base> base = plain.base(reasoner_.resolver().catalogs(), symbols);
    if (plain.changes_rows() && (!base || base->width() != plain.name.arity))
      throw Failure("the table of this update has changed since the update was read", plain.position);
    found = known_.emplace(entry[0], Form{plain, base.value_or(Base())}).first;
    check_(found->second);
  }
  last_handle_ = entry[0];
  return *(last_ = &found->second);
}

// The variables within a value come last, and have better names than that value.
void require_bound(const UpdateForm& form, Row values, bool in_step, const Symbols& symbols) {
  std::optional<size_t> culprit;
  for (size_t i = 0; i < form.names.size(); ++i) {
    if (form.names[i].is_null() || is_ground(values[i], symbols)) continue;
    if (!culprit || !values[*culprit].is_variable()) culprit = i;
  }
  if (!culprit) return;
  const std::string_view name = symbols.text(form.names[*culprit]);
  const bool only_matches = form.kind == Kind::Delete || (form.kind == Kind::Modify && *culprit < form.columns.size());
  throw Failure(fmt::format("{} is {} when the proof of this {} ends", name.empty() ? "a variable" : name,
                            values[*culprit].is_variable() ? "still unbound" : "bound to a term with unbound variables",
                            form.kind == Kind::Raise ? "signal" : "update"),
                form.position, unbound_hint(form, name, only_matches, in_step));
}

UpdateBatch::Kind batch_kind(const UpdateForm& form) {
  if (form.kind == Kind::Insert) return UpdateBatch::Kind::Insert;
  return form.kind == Kind::Delete ? UpdateBatch::Kind::Delete : UpdateBatch::Kind::Modify;
}

UpdateBatch& SpareBatches::add_to(Updates& updates) {
  if (updates.capacity() == 0) updates.swap(empty_list_);
  if (batches_.empty()) return updates.emplace_back();
  updates.push_back(std::move(batches_.back()));
  batches_.pop_back();
  return updates.back();
}

void SpareBatches::keep(Updates used) {
  constexpr size_t kMostBatches = 8;
  constexpr size_t kMostRows = 16;
  for (auto batch = used.rbegin(); batch != used.rend() && batches_.size() < kMostBatches; ++batch) {
    if (batch->rows.size() <= kMostRows) batches_.push_back(std::move(*batch));
  }
  used.clear();
  if (empty_list_.capacity() == 0) empty_list_.swap(used);
}

Relation& Requests::rows_for(const Forms::Form& form, const std::vector<size_t>& columns) {
  const UpdateBatch::Kind kind = batch_kind(form);
  for (UpdateBatch& batch : updates) {
    if (batch.kind == kind && batch.base == form.base && batch.columns == columns &&
        batch.new_columns == form.new_columns)
      return batch.rows;
  }
  UpdateBatch& batch = spare_.add_to(updates);
  batch.kind = kind;
  batch.base = form.base;
  batch.columns = columns;
  batch.new_columns = form.new_columns;
  batch.position = form.position;
  const size_t width = columns.size() + form.new_columns.size();
  if (batch.rows.width() != width) batch.rows = Relation(width);
  batch.rows.clear();
  return batch.rows;
}

void Requests::add_update(const Forms::Form& form, Row values, Reasoner& reasoner) {
  values = values.first(form.columns.size() + form.new_columns.size());
  bool is_pattern = false;
  for (size_t i = 0; i < values.size(); ++i) {
    if (values[i].is_scalar()) continue;
    Symbols& symbols = reasoner.runtime().symbols;
    if (form.base.table && !values[i].is_variable()) refuse_term(form, i, values[i], symbols);
    is_pattern |= !symbols.is_ground(values[i]);
  }
  is_pattern ? add_pattern(form, values, reasoner) : rows_for(form, form.columns).add(values);
}

// Some values that pick its rows have variables, which match anything.
void Requests::add_pattern(const Forms::Form& form, Row values, Reasoner& reasoner) {
  Runtime& runtime = reasoner.runtime();
  const Row matched = values.first(form.columns.size());
  const auto add = [&](const std::vector<size_t>& columns, std::vector<Value> row) {
    row.insert(row.end(), values.begin() + static_cast<ptrdiff_t>(matched.size()), values.end());
    rows_for(form, columns).add(row);
  };
  std::vector<size_t> columns;
  std::vector<Value> given;
  for (size_t i = 0; i < matched.size(); ++i) {
    if (matched[i].is_variable() && std::ranges::count(matched, matched[i]) == 1) continue;
    columns.push_back(form.columns[i]);
    given.push_back(matched[i]);
  }
  const auto is_fixed = [&](Value value) { return runtime.symbols.is_ground(value); };
  if (std::ranges::all_of(given, is_fixed)) return add(columns, given);
  if (form.base.table) throw Failure("a variable that stands in two columns is still unbound", form.position);

  // Only the facts can say what a term with variables in it stands for.
  TermArena arena;
  std::vector<Term> arguments(form.base.width(), Term::variable(UINT32_MAX));
  for (size_t i = 0; i < columns.size(); ++i) arguments[columns[i]] = arena.from_value(given[i], runtime.symbols);
  std::vector<uint32_t> numbers;
  const Term fact = arena.substitute(arena.make(form.name.name, arguments), [&](Term variable) {
    const uint32_t old = variable.head.index();
    const auto number = (old == UINT32_MAX ? numbers.end() : std::ranges::find(numbers, old)) - numbers.begin();
    if (number == std::ssize(numbers)) numbers.push_back(old);
    return Term::variable(static_cast<uint32_t>(number));
  });
  std::vector<Value> call;
  for (const Term argument : fact.arguments()) call.push_back(to_value(argument, runtime.symbols));
  runtime.machine.solve(form.name, call, [&](Row solution) {
    const auto value_of = [&](Term variable) {
      return arena.from_value(solution[variable.head.index()], runtime.symbols);
    };
    std::vector<Value> row;
    for (const size_t column : columns)
      row.push_back(to_value(arena.substitute(fact[column], value_of), runtime.symbols));
    if (std::ranges::all_of(row, is_fixed)) add(columns, std::move(row));
    return true;
  });
}

}  // namespace dbcall
