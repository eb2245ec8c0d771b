#include "session/watch/materializing/column_kinds.hpp"

#include "core/dates.hpp"
#include "engine/active/queries/query_forms.hpp"
#include "metaeval/derivation.hpp"

namespace dbcall::watching {
namespace {

bool is_numeric(ColumnKind kind) { return kind == ColumnKind::Integer || kind == ColumnKind::Number; }

// A date or a time only if PostgreSQL would give back the same text.
ColumnKind kind_of_text(std::string_view text) {
  constexpr size_t kDateLength = 10;
  constexpr size_t kLongestTimestamp = 26;
  if (text == "true" || text == "false") return ColumnKind::Boolean;
  if (text.size() > kLongestTimestamp || text.starts_with("0000") || !parse_date(text)) return ColumnKind::Text;
  if (text.size() == kDateLength) return ColumnKind::Date;
  return canonical_timestamp(text) == text ? ColumnKind::Timestamp : ColumnKind::Text;
}

ColumnKind kind_of(Value value, const Symbols& symbols) {
  if (value.is_text()) return kind_of_text(symbols.text(value));
  if (!value.is_number()) return ColumnKind::Unknown;
  return value.is_small_integer() || to_int64(value, symbols) ? ColumnKind::Integer : ColumnKind::Number;
}

// Passes kinds along a plan, from its tables and constants to its variables.
class KindFinder {
 public:
  KindFinder(const Plan& plan, const Symbols& symbols, std::span<const std::vector<ColumnKind>> relations = {})
      : symbols_(symbols), relations_(relations), kinds_(plan.names.size()) {
    visit(plan.root);
  }

  ColumnKind of(Value operand) const {
    return operand.is_variable() ? kinds_[operand.index()] : kind_of(operand, symbols_);
  }

 private:
  ColumnKind of(const Expr& value) const { return value.is_operand() ? of(value.value) : ColumnKind::Number; }

  void bind(Value operand, ColumnKind kind) {
    if (operand.is_variable()) kinds_[operand.index()] = joined(kinds_[operand.index()], kind);
  }

  void visit(const Node& node) {
    for (const Node& child : node.children) visit(child);
    if (const auto* scan = node.as<op::Scan>()) {
      for (const op::Scan::Cell& cell : scan->cells)
        bind(cell.operand, kind_held_by(scan->table->columns[cell.column].type));
    } else if (const auto* facts = node.as<op::Facts>()) {
      const std::vector<ColumnKind> kinds = of(*facts);
      for (size_t i = 0; i < std::min(kinds.size(), facts->operands.size()); ++i) bind(facts->operands[i], kinds[i]);
    } else if (const auto* compute = node.as<op::Compute>()) {
      bind(Value::variable(compute->target), of(compute->value));
    } else if (const auto* aggregate = node.as<op::Aggregate>()) {
      for (const op::Aggregate::Fold& fold : aggregate->folds) {
        bind(Value::variable(fold.target), fold.aggregation == Aggregation::Count     ? ColumnKind::Integer
                                           : fold.aggregation == Aggregation::Average ? ColumnKind::Number
                                                                                      : of(fold.value));
      }
    }
  }

  std::vector<ColumnKind> of(const op::Facts& facts) const {
    if (facts.rows) return kinds_in(*facts.rows, symbols_);
    if (facts.relation && *facts.relation < relations_.size()) return relations_[*facts.relation];
    if (!facts.derivation) return {};
    const RuleSet& rules = facts.derivation->rules;
    std::vector<std::vector<ColumnKind>> relations;
    for (const DerivedRelation& relation : rules.relations) relations.emplace_back(relation.width);
    for (std::vector<std::vector<ColumnKind>> before; before != relations;) {
      before = relations;
      for (const Rule& rule : rules.rules) {
        const KindFinder body(rule.body, symbols_, before);
        std::vector<ColumnKind>& head = relations[rule.relation];
        for (size_t i = 0; i < head.size(); ++i) head[i] = joined(head[i], body.of(rule.head[i]));
      }
    }
    return relations[rules.answer];
  }

  const Symbols& symbols_;
  std::span<const std::vector<ColumnKind>> relations_;
  std::vector<ColumnKind> kinds_;
};

}  // namespace

ColumnKind joined(ColumnKind left, ColumnKind right) {
  if (left == right || right == ColumnKind::Unknown) return left;
  if (left == ColumnKind::Unknown) return right;
  if (left == ColumnKind::Mixed || right == ColumnKind::Mixed || is_numeric(left) != is_numeric(right))
    return ColumnKind::Mixed;
  return is_numeric(left) ? ColumnKind::Number : ColumnKind::Text;
}

std::vector<ColumnKind> kinds_in(const Relation& rows, const Symbols& symbols) {
  std::vector<ColumnKind> kinds(rows.width());
  for (size_t row = 0; row < rows.size(); ++row) {
    for (size_t i = 0; i < kinds.size(); ++i) kinds[i] = joined(kinds[i], kind_of(rows[row][i], symbols));
  }
  return kinds;
}

ColumnKind kind_held_by(ColumnType type) {
  switch (type) {
    case ColumnType::Integer: return ColumnKind::Integer;
    case ColumnType::Decimal:
    case ColumnType::Real:
    case ColumnType::LongNumber: return ColumnKind::Number;
    case ColumnType::Boolean: return ColumnKind::Boolean;
    case ColumnType::Date: return ColumnKind::Date;
    case ColumnType::Timestamp:
    case ColumnType::ZonedTimestamp: return ColumnKind::Timestamp;
    case ColumnType::Untyped: return ColumnKind::Mixed;
    default: return ColumnKind::Text;
  }
}

std::vector<ColumnKind> expected_kinds(const Query& query, std::span<const uint32_t> outputs, Reasoner& reasoner) {
  Request request = request_to_follow(query, {}, outputs);
  request.follows_dynamic = false;
  const std::variant<Unfolded, Obstacle> result = reasoner.planner().unfold(request);
  std::vector<ColumnKind> kinds(outputs.size());
  const auto* unfolded = std::get_if<Unfolded>(&result);
  if (unfolded == nullptr) return kinds;
  const KindFinder finder(unfolded->plan, reasoner.runtime().symbols);
  for (size_t i = 0; i < outputs.size(); ++i) {
    const Outcome& outcome = unfolded->outcomes[outputs[i]];
    if (outcome.kind == Outcome::Kind::Output)
      kinds[i] = finder.of(Value::variable(unfolded->plan.outputs[outcome.column]));
  }
  return kinds;
}

std::string_view sql_type(ColumnKind kind, DialectKind dialect) {
  const bool is_sqlite = dialect == DialectKind::Sqlite;
  switch (kind) {
    case ColumnKind::Integer: return is_sqlite ? "INTEGER" : "bigint";
    case ColumnKind::Number: return is_sqlite ? "NUMERIC" : "numeric";
    case ColumnKind::Boolean: return is_sqlite ? "BOOLEAN" : "boolean";
    case ColumnKind::Date: return is_sqlite ? "TEXT" : "date";
    case ColumnKind::Timestamp: return is_sqlite ? "TEXT" : "timestamp";
    case ColumnKind::Text: return is_sqlite ? "TEXT" : "text";
    default: return is_sqlite ? "" : "text";
  }
}

}  // namespace dbcall::watching
