// Sends a subtree to its source, once for each batch of keys.

#include <map>

#include "core/dialect_traits.hpp"
#include "core/numbers/decimal.hpp"
#include "engine/forward/stages/keyed_stage.hpp"
#include "engine/forward/stages/whole_reads.hpp"
#include "frontend/syntax/characters.hpp"
#include "metaeval/crossing/crossing.hpp"
#include "metaeval/derivation.hpp"
#include "metaeval/placement.hpp"
#include "sqlgen/translate.hpp"

namespace dbcall {
namespace {

Fetcher::Keep how_to_keep(const Node& node, const ExecutionMode& mode) {
  if (!mode.keeps_results) return Fetcher::Keep::Never;
  return std::ranges::any_of(tables_of(node), &Table::is_volatile) ? Fetcher::Keep::ForThisGoal
                                                                   : Fetcher::Keep::UntilChanged;
}

// PostgreSQL computes on where dbcall's integers overflow.
bool may_have_overflowed(Value value, const Symbols& symbols) {
  if (!value.is(Value::Indexed::LongNumber)) return false;
  const Number& number = symbols.long_number(value);
  return decimal::is_finite(number) && decimal::digit_count(number.coefficient) + number.exponent > Number::kDigits;
}

class StatementCall : public KeyedStage {
 public:
  StatementCall(const Node& node, std::vector<SortKey> order, Layout inputs, Layout outputs, const Setting& setting)
      : KeyedStage(setting, inputs, outputs),
        node_(node),
        source_(static_cast<Source&>(source_of(node))),
        order_(std::move(order)),
        inputs_(std::move(inputs)),
        outputs_(std::move(outputs)),
        setting_(setting),
        keep_(how_to_keep(node, setting.mode)),
        forecast_(node.is<op::Sql>() ? node.as<op::Sql>()->forecast.get() : nullptr),
        has_inner_statements_(contains<op::Sql>(body_of(node))) {
    if (forecast_ != nullptr && !inputs_.empty() && can_read_whole(node, VarSet(inputs_)))
      budget_.emplace(*forecast_, inputs_, setting.runtime.limits);
  }

 private:
  enum class Kind : char { Null, Number, Text, Foreign };

  // Foreign is what no column of the source can hold.
  Kind kind_of(Value value) const {
    if (!value.is_text()) return value.is_null() ? Kind::Null : value.is_number() ? Kind::Number : Kind::Foreign;
    if (traits_of(source_).stores_any_text) return Kind::Text;
    const std::string_view text = setting_.runtime.symbols.text(value);
    return text.find('\0') == std::string_view::npos && is_valid_utf8(text) && source_.can_spell(text) ? Kind::Text
                                                                                                       : Kind::Foreign;
  }

  bool evaluate(const Relation& keys, const Yield& yield) override {
    if (const size_t most_rows = budget_ ? budget_->rows_instead_of(keys.size()) : 0; most_rows > 0) {
      budget_.reset();
      whole_ = read_whole(node_, inputs_ + outputs_, order_, setting_, most_rows);
      if (whole_) index_.emplace(*whole_, other_columns(inputs_.size(), {}));
    }
    if (!index_) return ask_source(keys, yield);
    for (size_t key = 0; key < keys.size(); ++key) {
      for (const uint32_t row : index_->find(keys[key])) {
        if (!yield(key, (*whole_)[row].subspan(inputs_.size()))) return false;
      }
    }
    return true;
  }

  // SQL is typed, so keys of different kinds go in different statements.
  bool ask_source(const Relation& keys, const Yield& yield) {
    if (std::exchange(has_inner_statements_, false)) {
      completed_ =
          with_rows_sent_along(node_, order_, setting_, [&](Value value) { return kind_of(value) != Kind::Foreign; });
      is_beyond_source_ = !completed_;
    }
    if (is_beyond_source_) return run_in_parts(keys, yield);
    std::map<std::vector<Kind>, std::vector<size_t>> by_kinds;
    std::vector<Kind> kinds(keys.width());
    for (size_t key = 0; key < keys.size(); ++key) {
      std::ranges::transform(keys[key], kinds.begin(), [&](Value value) { return kind_of(value); });
      by_kinds[kinds].push_back(key);
    }
    return std::ranges::all_of(by_kinds, [&](const auto& entry) {
      auto part = std::make_shared<Relation>(keys.width());
      for (const size_t key : entry.second) part->add(keys[key]);
      const Yield renumbered = [&](size_t key, Row outputs) { return yield(entry.second[key], outputs); };
      const bool foreign = std::ranges::count(entry.first, Kind::Foreign) > 0 || has_foreign_constant();
      if (const auto more = foreign ? std::nullopt : send(part, renumbered)) return *more;
      return body_of(node_).template is<op::Scan>() || run_in_parts(*part, renumbered);
    });
  }

  bool has_foreign_constant() const {
    const auto* scan = body_of(node_).as<op::Scan>();
    return scan != nullptr && std::ranges::any_of(scan->cells, [&](const op::Scan::Cell& cell) {
             return !cell.operand.is_variable() && kind_of(cell.operand) == Kind::Foreign;
           });
  }

  // Nothing if the source cannot do it this way, and has given no row.
  std::optional<bool> send(const RelationRef& keys, const Yield& yield) {
    Symbols& symbols = setting_.runtime.symbols;
    const Node& body = completed_ ? *completed_ : body_of(node_);
    const auto translation = translate({body,
                                        source_,
                                        inputs_,
                                        keys,
                                        outputs_,
                                        {},
                                        order_,
                                        !setting_.counts,
                                        SqlStyle::Executed,
                                        setting_.mode.most_derived_rows,
                                        forecast_ != nullptr},
                                       symbols);
    if (!translation) {
      if (body.is<op::Scan>()) throw Failure("too many columns of this table are bound at once", body.position);
      return std::nullopt;
    }
    const Statement& statement = translation->statement;
    const size_t first = statement.width - outputs_.size();
    const bool checks_range = statement.computes && traits_of(source_).has_wider_numbers;
    bool started = false;
    try {
      return setting_.runtime.fetcher.fetch(source_, statement, keep_, [&](const Relation& rows) {
        for (size_t number = 0; number < rows.size(); ++number) {
          const Row row = rows[number];
          if (checks_range && std::ranges::any_of(row, [&](Value v) { return may_have_overflowed(v, symbols); }))
            throw NeedsTopDown{};
          started = true;
          if (!yield(first > 0 ? number_in(row[0]) : 0, row.subspan(first))) return false;
        }
        return true;
      });
    } catch (const StatementRefused&) {
      if (body.is<op::Scan>() || (started && !statement.computes)) throw;
      if (started) throw NeedsTopDown{};
      return std::nullopt;
    }
  }

  bool run_in_parts(const Relation& keys, const Yield& yield) {
    if (!in_parts_) {
      parts_ = split_statement(node_);
      const Setting inner = setting_.with_row_number(inputs_, outputs_);
      in_parts_ = order_.empty() ? compile(parts_, inner) : make_limit({.keys = order_}, parts_, inner);
    }
    // The statement would have given each row once, and failed before its first.
    RowSet seen(outputs_.size() + 1);
    const RowSink pass = [&](const Relation& rows) {
      for (size_t row = 0; row < rows.size(); ++row) {
        if (!yield(number_in(rows[row].back()), rows[row].first(outputs_.size()))) return false;
      }
      return true;
    };
    if (setting_.counts) return in_parts_->run(numbered(keys), pass);
    in_parts_->run(numbered(keys), [&](const Relation& rows) {
      for (size_t row = 0; row < rows.size(); ++row) seen.insert(rows[row]);
      return true;
    });
    return pass(seen.rows());
  }

  const Node& node_;
  Source& source_;
  std::vector<SortKey> order_;
  Layout inputs_;
  Layout outputs_;
  Setting setting_;
  Fetcher::Keep keep_;
  const Forecast* forecast_;
  bool has_inner_statements_;      // that have yet to be read
  std::optional<Node> completed_;  // the body with their rows in it
  bool is_beyond_source_ = false;
  std::optional<KeyBudget> budget_;  // while it may yet be read whole
  RelationRef whole_;
  std::optional<RowIndex> index_;
  Node parts_;
  StageRef in_parts_;
};

// Reads the rows that pass the dbcall's constants once, when they are first needed.
StageRef make_resident_scan(const Node& node, const Setting& setting) {
  const Layout variables = binds(node).list();
  std::vector<Value> operands;
  for (const Var v : variables) operands.push_back(Value::variable(v));
  Setting whole = setting.with({}, variables);
  whole.mode.resident = false;
  const auto load = [&node, whole] {
    auto rows = std::make_shared<Relation>(whole.out.size());
    compile(node, whole)->run(one_empty_row(), [&](const Relation& batch) { return rows->add_all(batch), true; });
    return rows;
  };
  return make_facts_join(load, operands, setting);
}

}  // namespace

StageRef make_statement(const Node& node, const std::vector<SortKey>& order, const Setting& setting) {
  const Scope scope = setting.scope();
  const Layout inputs = inputs_of(node, scope.bound).list();
  if (setting.mode.resident && !inputs.empty()) {
    if (!order.empty()) return make_limit({.keys = order}, node, setting);
    return node.is<op::Scan>() ? make_resident_scan(node, setting) : compile(node.children[0], setting);
  }
  return std::make_unique<StatementCall>(node, order, inputs, outputs_of(node, scope).list(), setting);
}

}  // namespace dbcall
