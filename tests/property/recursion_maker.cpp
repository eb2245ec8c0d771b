#include "property/recursion_maker.hpp"

#include <algorithm>
#include <set>

namespace dbcall::test {
namespace {

std::string call(const std::string& name, const std::vector<std::string>& arguments) {
  return name + '(' + join(arguments) + ')';
}

}  // namespace

RecursionMaker::RecursionMaker(Random& random, RandomSchema& schema)
    : random_(random), kind_(random.percent(55) ? Kind::Integer : Kind::Text) {
  nodes_ = kind_ == Kind::Integer ? std::vector<std::string>{"2", "1", "0", "4", "3", "7", "-2"}
                                  : std::vector<std::string>{"'b'", "'a'", "'B'", "'A'", "'7'", "''", "'Äb'"};
  nodes_.resize(random_.between(4, nodes_.size()));
  add_edges(schema, "link", false);
  add_edges(schema, "down", true);
  RandomTable table{"node", {{"a", kind_}}, 1, {}, source_for_table(random_, schema)};
  for (const std::string& name : nodes_) table.rows.push_back({name});
  schema.sql[table.source] += cat({"CREATE TABLE node (a ", random_sql_type(random_, kind_), " PRIMARY KEY);\n",
                                   "INSERT INTO node VALUES (", join(nodes_, "), ("), ");\n"});
  schema.tables.push_back(table);
  schema.changeable.insert(schema.changeable.end(), {{"node", table.source, {nodes_}}, {"road", {}, {nodes_, nodes_}}});
  for (size_t n = random_.between(2, 4); n > 0; --n) rules_ += call("road", {node(), node()}) + ".\n";
}

void RecursionMaker::add_edges(RandomSchema& schema, const std::string& name, bool is_acyclic) {
  const bool has_key = random_.percent(50);
  const bool has_null_ends = !has_key && random_.percent(60);
  const bool has_null_weights = random_.percent(20);
  if (is_acyclic) down_has_key_ = has_key;
  const std::string end = has_null_ends ? "" : " NOT NULL";
  RandomTable table{name, {{"a", kind_}, {"b", kind_}, {"w", Kind::Integer}}, has_key ? size_t{2} : 0};
  table.source = source_for_table(random_, schema);
  std::string& sql = schema.sql[table.source];
  std::vector<std::string> ends = nodes_;
  std::vector<std::string> weights{"0", "1", "2", "3", "4"};
  if (has_null_ends && !is_acyclic) ends.emplace_back("NULL");
  if (has_null_weights) weights.emplace_back("NULL");
  schema.changeable.push_back({name, table.source, {ends, ends, weights}, is_acyclic});
  sql +=
      cat({"CREATE TABLE ", name, " (a ", random_sql_type(random_, kind_), end, ", b ", random_sql_type(random_, kind_),
           end, ", w INTEGER", has_null_weights ? "" : " NOT NULL", has_key ? ", PRIMARY KEY (a, b)" : "", ");\n"});
  if (random_.percent(50)) sql += cat({"CREATE INDEX ", name, "_b ON ", name, " (b);\n"});
  std::set<std::pair<size_t, size_t>> used;
  std::vector<std::string> rows;
  for (size_t n = random_.between(5, 9); n > 0; --n) {
    const size_t from = random_.below(nodes_.size() - (is_acyclic ? 1 : 0));
    const size_t to = random_.between(is_acyclic ? from + 1 : 0, nodes_.size() - 1);
    if (!used.emplace(from, to).second && has_key) continue;
    table.rows.push_back({has_null_ends && !is_acyclic && random_.percent(12) ? "NULL" : nodes_[from],
                          has_null_ends && random_.percent(15) ? "NULL" : nodes_[to],
                          has_null_weights && random_.percent(25) ? "NULL" : std::to_string(random_.below(5))});
    rows.push_back(call("", table.rows.back()));
  }
  sql += "INSERT INTO " + name + " VALUES " + join(rows) + ";\n";
  schema.tables.push_back(table);
}

std::string RecursionMaker::node() {
  return random_.percent(85) ? random_.pick(nodes_) : random_constant(random_, kind_);
}

std::string RecursionMaker::step(const std::string& from, const std::string& to) {
  if (!relations_.empty() && random_.percent(15)) return call(random_.pick(relations_), {from, to});
  switch (random_.below(10)) {
    case 0: return call("link", {to, from, "_"});
    case 1: return call("link", {"a: " + from, "b: " + to, "w > 0"});
    case 2: return call("road", {from, to});
    case 3: return cat({"(", call("link", {from, to, "_"}), " ; ", call("road", {from, to}), ")"});
    case 4: return call("down", {from, to, "_"});
    default: return call("link", {from, to, "_"});
  }
}

std::string RecursionMaker::test(const std::string& one, const std::string& other) {
  switch (random_.below(7)) {
    case 0: return one + " \\== null";
    case 1: return one + " \\== " + node();
    case 2: return cat({one, random_.word({" \\== ", " @< ", " @>= ", " =< "}), other});
    case 3: return cat({"\\+ memberchk(", one, ", [", node(), ", ", node(), "])"});
    case 4: return cat({"\\+ ", step(other, one)});
    case 5: return cat({"\\+ ", step(one, node())});
    default: return cat({"aggregate_all(count, ", step(one, "_"), ", _N), _N < 3"});
  }
}

std::string RecursionMaker::maybe_test(const std::string& one, const std::string& other) {
  return random_.percent(30) ? ", " + test(one, other) : "";
}

void RecursionMaker::declare(const std::string& indicators, bool may_be_forward) {
  const size_t sort = random_.below(100);
  if (sort < 55) rules_ += (sort < 25 && may_be_forward ? ":- forward " : ":- table ") + indicators + ".\n";
}

void RecursionMaker::add_clauses(std::vector<std::string> clauses) {
  if (random_.percent(30)) std::ranges::reverse(clauses);
  for (const std::string& clause : clauses) rules_ += clause + ".\n";
}

// Leads from X to Z. Each call has its first argument bound if X is.
std::string RecursionMaker::recursive_body(const std::string& callee) {
  const std::string left = call(callee, {"X", "Y"});
  const std::string right = call(callee, {"Y", "Z"});
  switch (random_.below(12)) {
    case 0:
    case 1:
    case 2: return cat({left, ", ", step("Y", "Z"), maybe_test("Z", "X")});
    case 3:
    case 4:
    case 5: return cat({step("X", "Y"), maybe_test("Y", "X"), ", ", right});
    case 6: return cat({left, ", ", right, maybe_test("Y", "Z")});
    case 7: return cat({step("X", "A"), ", ", call(callee, {"A", "B"}), ", ", step("Z", "B"), maybe_test("X", "Z")});
    case 8: return cat({"( ", left, ", ", step("Y", "Z"), " ; ", step("X", "Y"), ", ", right, " )"});
    case 9:
      return cat({step("X", "Y"), ", ( ", test("Y", "X"), " -> ", right, " ; ",
                  random_.percent(50) ? "Z = Y" : call(callee, {node(), "Z"}), " )"});
    case 10: return cat({left, ", ( ", step("Y", "A"), " -> Z = A ; Z = ", node(), " )"});
    default: return cat({step("X", "Y"), ", ", right, maybe_test("Z", "X")});
  }
}

RandomPredicate RecursionMaker::add_relation(const std::string& name) {
  const bool is_mutual = random_.percent(25);
  const bool is_open = random_.percent(12);  // it has a fact with variables
  const std::string partner = is_mutual ? name + "_too" : name;
  declare(name + "/2" + (is_mutual && random_.percent(50) ? ", " + partner + "/2" : ""), !is_open);
  const std::string head = call(name, {"X", "Z"}) + " :- ";
  std::vector<std::string> clauses{head + step("X", "Z"), head + recursive_body(partner)};
  if (is_open) clauses.push_back(call(name, {"X", "X"}));
  if (random_.percent(15)) clauses.push_back(call(name, {"X", "X"}) + " :- node(X)");
  if (random_.percent(15)) clauses.push_back(call(name, {node(), node()}));
  if (random_.percent(15)) clauses.push_back(head + recursive_body(name));
  if (!is_open && random_.percent(12)) clauses.push_back(head + call(name, {"Z", "X"}));
  if (random_.percent(10)) clauses.push_back(cat({call(name, {node(), "Z"}), " :- ", call(name, {node(), "Z"})}));
  add_clauses(clauses);
  if (is_mutual) add_clauses({call(partner, {"X", "Z"}) + " :- " + recursive_body(name)});
  if (!is_open) relations_.push_back(name);
  return {.name = name, .arguments = {kind_, kind_}, .inputs = is_open ? size_t{1} : 0};
}

RandomPredicate RecursionMaker::add_set(const std::string& name) {
  declare(name + "/1", true);
  const std::string head = call(name, {"Y"}) + " :- ";
  const std::string earlier = call(name, {"X"});
  add_clauses({random_.percent(50) ? call(name, {node()}) : head + step(node(), "Y"),
               random_.percent(50) ? cat({head, earlier, ", ", step("X", "Y"), maybe_test("Y", "X")})
                                   : cat({head, step("X", "Y"), ", ", earlier})});
  return {name, {kind_}};
}

// A better part always gives a sum that is no worse, so the order of evaluation cannot matter.
RandomPredicate RecursionMaker::add_best(const std::string& name) {
  const bool is_least = random_.percent(60);
  const bool is_sum = random_.percent(75);
  const std::string edges = is_least || !is_sum ? "link" : "down";
  const size_t shape = random_.below(5);
  const std::string first = call(shape < 3 ? name : edges, {"X", "Y", "A"});
  const std::string second = call(shape >= 2 ? name : edges, {"Y", "Z", "B"});
  const std::string total = is_sum ? "A + B" : is_least ? "max(A, B)" : "min(A, B)";
  const std::string head = call(name, {"X", "Z", "D"}) + " :- ";
  rules_ += ":- table " + call(name, {"_", "_", is_least ? "min" : "max"}) + ".\n";
  add_clauses({random_.percent(25) ? call(name, {"X", "X", "0"}) + " :- node(X)" : head + call(edges, {"X", "Z", "D"}),
               cat({head, first, ", ", second, maybe_test("Y", "Z"), ", D is ", total,
                    is_least && random_.percent(25) ? ", D < 6" : ""})});
  return {name, {kind_, kind_, Kind::Integer}};
}

RandomPredicate RecursionMaker::add_counted(const std::string& name) {
  const bool is_declared = random_.percent(25);
  if (is_declared) rules_ += random_.word({":- table ", ":- forward "}) + name + "/3.\n";
  const std::string head = call(name, {"X", "Z", "N"}) + " :- ";
  const std::string total = random_.word({", N is A + B", ", N is A * B", ", N is max(A, B)"});
  const std::string left = call(name, {"X", "Y", "A"});
  const std::string right = call(name, {"Y", "Z", "B"});
  const size_t shape = random_.below(8);
  if (shape < 2) {
    add_clauses(
        {cat({head, step("X", "Z"), ", N = 1"}), cat({head, left, ", A < 3, ", step("Y", "Z"), ", N is A + 1"})});
    return {name, {kind_, kind_, Kind::Integer}, 0, 2};
  }
  const bool is_left = shape < 5;
  const std::string body = cat({is_left ? left : "down(X, Y, A)", ", ", shape < 4 ? "down(Y, Z, B)" : right});
  add_clauses({head + "down(X, Z, N)", cat({head, body, maybe_test("Y", "Z"), total})});
  return {name, {kind_, kind_, Kind::Integer}, 0, 2, is_left || is_declared || down_has_key_};
}

// Goes round cycles, but only so many steps.
RandomPredicate RecursionMaker::add_countdown(const std::string& name) {
  const bool is_declared = random_.percent(40);
  if (is_declared) rules_ += ":- table " + name + "/3.\n";
  const std::string head = call(name, {"X", "D", "Z"}) + " :- ";
  add_clauses({head + "D >= 0, " + step("X", "Z"),
               cat({head, "D > 0, D < 4, ", step("X", "Y"), ", E is D - 1, ", call(name, {"Y", "E", "Z"})})});
  return {name, {kind_, Kind::Integer, kind_}, 2, 2, is_declared};
}

RandomPredicate RecursionMaker::add_predicate(const std::string& name) {
  const size_t sort = random_.below(100);
  if (sort < 50) return add_relation(name);
  if (sort < 60) return add_set(name);
  if (sort < 77) return add_best(name);
  return sort < 94 ? add_counted(name) : add_countdown(name);
}

RandomGoal RecursionMaker::goal_on(const RandomPredicate& predicate) {
  const size_t sort = random_.below(10);
  const bool is_shown = sort < 4 || sort > 7 || (sort > 5 && predicate.in_order);
  std::string before;
  std::vector<std::string> arguments;
  for (size_t i = 0; i < predicate.arguments.size(); ++i) {
    const std::string variable = (is_shown ? "V" : "_V") + std::to_string(i);
    const bool is_node = i == 0 || (predicate.arguments[i] == kind_ && (i == 1) == (predicate.inputs < 2));
    const bool is_bound = i < predicate.inputs || random_.percent(is_node ? 40 : 10);
    if (is_bound && is_node && random_.percent(35)) {
      before += cat({random_.percent(50) ? call("node", {variable}) : step(node(), variable), ", "});
      arguments.push_back(variable);
    } else if (is_bound) {
      arguments.push_back(is_node ? node() : std::to_string(random_.below(4)));
    } else {
      arguments.push_back(i > 0 && is_node && random_.percent(10) ? arguments[0] : variable);
    }
  }
  const std::string goal = call(predicate.name, arguments);
  if (sort == 4 && predicate.in_order) return {cat({before, "findall(", call("t", arguments), ", ", goal, ", All)"})};
  if (!is_shown) return {cat({"aggregate_all(count, (", before, goal, "), Count)"})};
  if (sort == 6) return {cat({before, "once(", goal, ")"})};
  if (sort == 7) return {cat({before, "limit(2, ", goal, ")"})};
  return {cat({before, sort == 8 ? "\\+ " : "", goal})};
}

}  // namespace dbcall::test
