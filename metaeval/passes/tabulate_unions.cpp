// Many alternatives that differ only in their constants become one, joined with a table of those constants.

#include <map>
#include <unordered_map>

#include "metaeval/passes/passes.hpp"

namespace dbcall::passes {
namespace {

// Fewer are better left to the source, which can then choose a plan for each.
constexpr size_t kFewestAlike = 100;

// A branch, as what it must share with the others and the constants that it need not.
class Form {
 public:
  Form(Node& branch, const Scope& scope) : scope_(scope) { add(branch); }

  bool is_plain() const { return is_plain_; }
  const std::vector<uint64_t>& shape() const { return shape_; }
  const std::vector<Value*>& constants() const { return constants_; }

 private:
  enum class Part : uint8_t { Outer, Local, Fixed, Number, Text, Function };

  void add(Node& node) {
    shape_.insert(shape_.end(), {node.op.index(), node.children.size()});
    if (auto* scan = node.as<op::Scan>()) {
      add(*scan);
    } else if (auto* test = node.as<op::Test>()) {
      shape_.push_back(static_cast<uint64_t>(test->comparison));
      add(test->left, true);
      add(test->right, true);
    } else if (auto* compute = node.as<op::Compute>()) {
      add_variable(compute->target);
      add(compute->value, true);
    } else if (!node.is<op::And>() && !node.is<op::Or>() && !node.is<op::Not>() && !node.is<op::Exists>() &&
               !node.is<op::If>()) {
      is_plain_ = false;
    }
    for (size_t i = 0; is_plain_ && i < node.children.size(); ++i) add(node.children[i]);
  }

  void add(op::Scan& scan) {
    const size_t table = std::hash<TableRef>()(scan.table);
    shape_.insert(shape_.end(), {table, scan.cells.size(), scan.identity ? 1U : 0U});
    for (op::Scan::Cell& cell : scan.cells) {
      shape_.push_back(cell.column);
      add(cell.operand, true);
    }
    if (scan.identity) add_variable(*scan.identity);
  }

  // Only where any constant is as safe as another: a divisor, once it is a variable, might be zero.
  void add(Expr& expr, bool may_vary) {
    if (expr.is_operand()) return add(expr.value, may_vary);
    const bool builds = expr.kind == Expr::Kind::Build;
    add(Part::Function, expr.arguments.size());
    shape_.insert(shape_.end(), {builds ? 1U : 0U, builds ? expr.value.bits() : static_cast<uint64_t>(expr.function)});
    const bool is_total = builds || expr.function == Function::Add || expr.function == Function::Subtract ||
                          expr.function == Function::Multiply;
    for (Expr& argument : expr.arguments) add(argument, is_total);
  }

  // Numbers and texts stay apart, since a typed source cannot hold both in one column.
  void add(Value& operand, bool may_vary) {
    if (operand.is_variable()) return add_variable(operand.index());
    if (!may_vary || (!operand.is_number() && !operand.is_text())) return add(Part::Fixed, operand.bits());
    add(operand.is_number() ? Part::Number : Part::Text, 0);
    constants_.push_back(&operand);
  }

  void add_variable(Var v) {
    if (scope_.bound.has(v) || scope_.live.has(v)) return add(Part::Outer, v);
    add(Part::Local, locals_.emplace(v, locals_.size()).first->second);
  }

  void add(Part part, uint64_t detail) { shape_.insert(shape_.end(), {static_cast<uint64_t>(part), detail}); }

  const Scope& scope_;
  bool is_plain_ = true;
  std::vector<uint64_t> shape_;
  std::vector<Value*> constants_;
  std::unordered_map<Var, size_t> locals_;
};

struct Group {
  std::vector<size_t> branches;
  Relation constants;  // a row for each
};

Node tabulated(Node branch, const Relation& constants, const Scope& scope, Plan& plan) {
  const Form form(branch, scope);
  op::Facts table{.label = "alternatives"};
  std::vector<size_t> varying;
  for (size_t column = 0; column < constants.width(); ++column) {
    size_t row = 1;
    while (row < constants.size() && constants[row][column] == constants[0][column]) ++row;
    if (row == constants.size()) continue;
    varying.push_back(column);
    table.operands.push_back(*form.constants()[column] = Value::variable(plan.fresh("Constant")));
  }
  table.rows = std::make_shared<Relation>(project(constants, varying));
  return all_of({Node{std::move(table), {}, branch.position}, std::move(branch)});
}

}  // namespace

bool tabulate_unions(Node& node, const Scope& scope, Context& context) {
  if (!node.is<op::Or>() || node.children.size() < kFewestAlike) return false;
  std::map<std::vector<uint64_t>, size_t> numbers;
  std::vector<Group> groups;
  for (size_t i = 0; i < node.children.size(); ++i) {
    const Form form(node.children[i], scope);
    if (!form.is_plain() || may_raise(node.children[i])) continue;
    const auto [entry, is_new] = numbers.try_emplace(form.shape(), groups.size());
    if (is_new) groups.push_back({{}, Relation(form.constants().size())});
    Group& group = groups[entry->second];
    group.branches.push_back(i);
    Value* cell = group.constants.add();
    for (const Value* constant : form.constants()) *cell++ = *constant;
  }
  std::erase_if(groups, [](const Group& group) { return group.branches.size() < kFewestAlike; });
  for (const Group& group : groups) {
    Node joined = tabulated(std::move(node.children[group.branches[0]]), group.constants, scope, context.plan);
    for (const size_t branch : group.branches) node.children[branch] = false_node();
    node.children[group.branches[0]] = std::move(joined);
  }
  return !groups.empty();
}

}  // namespace dbcall::passes
