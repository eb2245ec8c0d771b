#include "frontend/resolving/resolver.hpp"
#include "frontend/updates/requests.hpp"
#include "frontend/updates/update_form.hpp"

namespace dbcall {
namespace {

using Kind = UpdateForm::Kind;

class RequestText {
 public:
  RequestText(const Resolver& resolver, Row entry)
      : resolver_(resolver),
        symbols_(resolver.symbols()),
        form_(UpdateForm::of(entry[0], symbols_)),
        values_(entry.subspan(1)),
        base_(form_.base(resolver.catalogs(), symbols_)) {}

  Value goal() const {
    switch (form_.kind) {
      case Kind::Insert: return make("+", {row()});
      case Kind::Delete: return make("-", {row()});
      case Kind::Modify:
        return make("update", {row(), symbols_.list(named(form_.new_columns, values_.subspan(form_.columns.size())))});
      case Kind::Raise: return make("raise", {values_[0]});
      case Kind::Reject: return make("reject", {values_[0]});
      case Kind::Transaction: return make("transaction", {values_[0]});
      default: return symbols_.atom("fire_rules");
    }
  }

 private:
  Value make(std::string_view name, const std::vector<Value>& arguments) const {
    return arguments.empty() ? symbols_.atom(name) : symbols_.compound(symbols_.atom(name), arguments);
  }

  std::vector<Value> named(const std::vector<size_t>& columns, Row values) const {
    const ColumnNames* declared = resolver_.program().columns(form_.name.name);
    std::vector<std::string> names = declared != nullptr ? declared->names : std::vector<std::string>();
    if (base_ && base_->table) names = base_->table->column_names();
    std::vector<Value> cells;
    for (size_t i = 0; i < columns.size(); ++i)
      cells.push_back(make(":", {symbols_.atom(rule_name(names.at(columns[i]), names)), values[i]}));
    return cells;
  }

  Value row() const {
    std::vector<Value> cells(form_.name.arity, Value::variable(0));
    for (uint32_t i = 0; i < cells.size(); ++i) cells[i] = Value::variable(UINT32_MAX - i);
    for (size_t i = 0; i < form_.columns.size(); ++i) cells[form_.columns[i]] = values_[i];
    const std::string name(symbols_.text(form_.name.name));
    if (!base_ || !base_->table) return make(name, cells);
    if (!form_.columns.empty() && form_.columns.size() < cells.size()) cells = named(form_.columns, values_);
    const Value row = make(rule_name(name, base_->table->catalog->table_names()), cells);
    return resolver_.catalogs().size() > 1 ? make(":", {form_.source, row}) : row;
  }

  const Resolver& resolver_;
  Symbols& symbols_;
  UpdateForm form_;
  Row values_;
  std::optional<Base> base_;
};

}  // namespace

std::optional<Value> written_request(Value goal, const Resolver& resolver) {
  Symbols& symbols = resolver.symbols();
  if (!goal.is_compound() || !symbols.text(symbols.name(goal)).starts_with('$')) return std::nullopt;
  TermArena arena;
  if (!update_entry(arena.from_value(goal, symbols), symbols)) return std::nullopt;
  const Row arguments = symbols.arguments(goal);
  if (arguments.size() > 1) return symbols.compound("forall"_atom, arguments.subspan(1));
  return RequestText(resolver, symbols.arguments(arguments[0])).goal();
}

}  // namespace dbcall
