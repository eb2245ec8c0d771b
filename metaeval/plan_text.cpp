#include "metaeval/plan_text.hpp"

#include <fmt/core.h>

#include <map>
#include <unordered_map>

#include "core/text.hpp"
#include "frontend/resolving/schema_index.hpp"
#include "frontend/syntax/writer.hpp"

namespace dbcall {
namespace {

class Printer {
 public:
  Printer(const Plan& plan, Symbols& symbols, const Operators& operators)
      : plan_(plan), symbols_(symbols), operators_(operators) {}

  std::vector<PlanLine> print() {
    out_.push_back({nullptr, 0,
                    fmt::format("{} {}{}", plan_.distinct ? "distinct" : "all",
                                plan_.outputs.empty() ? "proofs" : variables(plan_.outputs), order(plan_.order))});
    print(plan_.root, 1);
    return std::move(out_);
  }

  std::vector<PlanLine> print_rule(const std::string& relation, std::span<const Value> head) {
    out_.push_back({nullptr, 0, atom(relation, head) + (plan_.root.children.empty() ? "" : " if")});
    for (const Node& step : plan_.root.children)
      print(step.is<op::And>() && step.children.size() == 1 ? step.children[0] : step, 1);
    return std::move(out_);
  }

  std::string operator()(const op::And&) { return "and"; }
  std::string operator()(const op::Or&) { return "or"; }
  std::string operator()(const op::Not&) { return "not"; }
  std::string operator()(const op::Exists&) { return "exists"; }
  std::string operator()(const op::If&) { return "if, then, else"; }
  std::string operator()(const op::Sql& sql) { return "statement in " + sql.source->name(); }
  std::string operator()(const op::Prolog& prolog) { return "prolog " + text(prolog.goal); }
  std::string operator()(const op::Compute& compute) {
    return name(compute.target) + " = " + text(term(compute.value));
  }
  std::string operator()(const op::Test& test) {
    return fmt::format("{} {} {}", text(term(test.left)), name_of(test.comparison), text(term(test.right)));
  }
  std::string operator()(const op::Scan& scan) {
    const std::string cells = listed(scan.cells, [&](const op::Scan::Cell& cell) {
      return written_name(*scan.table, cell.column, symbols_) + ": " + operand(cell.operand);
    });
    return fmt::format("dbcall {}({})", written_name(*scan.table, symbols_), cells);
  }
  std::string operator()(const op::Facts& facts) {
    if (facts.relation) return atom(facts.label, facts.operands);
    return fmt::format("facts ({}) from {}{}", listed(facts.operands, [&](Value v) { return operand(v); }), facts.label,
                       facts.rows ? fmt::format(", {} rows", facts.rows->size()) : "");
  }
  std::string operator()(const op::Aggregate& aggregate) {
    const std::string folds = listed(aggregate.folds, [&](const op::Aggregate::Fold& fold) {
      constexpr const char* kNames[] = {"count", "sum", "avg", "min", "max"};
      const bool collects = fold.collection != op::Aggregate::Collection::None;
      const char* collection = fold.collection == op::Aggregate::Collection::Bag ? "bag" : "set";
      if (!collects && fold.aggregation == Aggregation::Count) return name(fold.target) + " = count";
      return fmt::format("{} = {}({})", name(fold.target),
                         collects ? collection : kNames[static_cast<size_t>(fold.aggregation)], text(term(fold.value)));
    });
    return "aggregate " + folds + groups(aggregate.groups) + order(aggregate.keys);
  }
  std::string operator()(const op::Limit& limit) {
    return (limit.count ? fmt::format("first {}", *limit.count) : "all") +
           (limit.offset > 0 ? fmt::format(" after {}", limit.offset) : "") + groups(limit.groups) + order(limit.keys);
  }

 private:
  void print(const Node& node, size_t depth) {
    out_.push_back({&node, depth, node.is_true() ? "true" : node.is_false() ? "false" : std::visit(*this, node.op)});
    for (const Node& child : node.children) print(child, depth + 1);
  }

  std::string atom(const std::string& relation, std::span<const Value> operands) {
    return fmt::format("{}({})", write_constant(symbols_.atom(relation), symbols_),
                       listed(operands, [&](Value v) { return operand(v); }));
  }
  std::string name(Var v) {
    std::string& name = names_[v];
    if (!name.empty()) return name;
    std::string base = plan_.names[v].empty() || plan_.names[v] == "_" ? "V" : plan_.names[v];
    base[0] = ascii_upper(base[0]);
    const size_t uses = ++uses_[base];
    return name = uses == 1 ? base : fmt::format("{}_{}", base, uses);
  }
  std::string variables(const std::vector<Var>& list) {
    return listed(list, [&](Var v) { return name(v); });
  }
  std::string groups(const std::vector<Var>& list) { return list.empty() ? "" : " for each " + variables(list); }
  std::string order(const std::vector<SortKey>& keys) {
    if (keys.empty()) return "";
    return " by " +
           listed(keys, [&](const SortKey& key) { return name(key.variable) + (key.descending ? " desc" : ""); });
  }
  std::string operand(Value value) { return text(arena_.from_value(value, symbols_)); }
  std::string text(Term term) {
    return write_term(
        term, symbols_, operators_,
        {.space_after_commas = true, .priority = 1000, .variable_name = [this](Var v) { return name(v); }});
  }
  Term term(const Expr& expr) {
    if (expr.is_operand()) return arena_.from_value(expr.value, symbols_);
    std::vector<Term> arguments;
    for (const Expr& argument : expr.arguments) arguments.push_back(term(argument));
    if (expr.kind == Expr::Kind::Build) return arena_.make(expr.value, arguments);

    return arena_.make(symbols_.atom(info(expr.function).name), arguments);
  }

  const Plan& plan_;
  Symbols& symbols_;
  const Operators& operators_;
  TermArena arena_;
  std::unordered_map<Var, std::string> names_;
  std::map<std::string, size_t> uses_;
  std::vector<PlanLine> out_;
};

std::string indented(const std::vector<PlanLine>& lines, const NodeNote& note) {
  std::string out;
  for (const PlanLine& line : lines) {
    out.append(2 * line.depth, ' ').append(line.text);
    if (const std::string words = note && line.node != nullptr ? note(*line.node) : ""; !words.empty())
      out += "   % " + words;
    out += '\n';
  }
  return out;
}

}  // namespace

std::vector<PlanLine> plan_lines(const Plan& plan, Symbols& symbols, const Operators& operators) {
  return Printer(plan, symbols, operators).print();
}

std::vector<PlanLine> rule_lines(const RuleSet& set, const Rule& rule, Symbols& symbols, const Operators& operators) {
  return Printer(rule.body, symbols, operators).print_rule(set.relations[rule.relation].name, rule.head);
}

std::string plan_text(const Plan& plan, Symbols& symbols, const Operators& operators, const NodeNote& note) {
  return indented(plan_lines(plan, symbols, operators), note);
}

std::string rules_text(const RuleSet& set, Symbols& symbols, const Operators& operators, const NodeNote& note) {
  std::string text;
  for (const Rule& rule : set.rules) text += indented(rule_lines(set, rule, symbols, operators), note);
  return text;
}

std::string written_name(const Table& table, Symbols& symbols) {
  return write_constant(symbols.atom(rule_name(table.name, table.catalog->table_names())), symbols);
}

std::string written_name(const Table& table, size_t column, Symbols& symbols) {
  const std::vector<std::string> names = table.column_names();
  return write_constant(symbols.atom(rule_name(names[column], names)), symbols);
}

}  // namespace dbcall
