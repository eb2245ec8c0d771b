#include "frontend/syntax/operators.hpp"

#include <algorithm>
#include <tuple>

namespace dbcall {
namespace {

using Type = Operator::Type;

struct Group {
  int priority;
  Type type;
  std::string_view names;
  bool is_keyword = false;
};

constexpr Group kStandard[] = {
    {1200, Type::Xfx, ":- --> =>"},
    {1200, Type::Fx, ":- ?-"},
    {1150, Type::Fx,
     "dynamic discontiguous initialization meta_predicate module_transparent multifile public table thread_local "
     "thread_initialization volatile"},
    {1105, Type::Xfy, "|"},
    {1100, Type::Xfy, ";"},
    {1050, Type::Xfy, "-> *->"},
    {1000, Type::Xfy, ","},
    {900, Type::Fy, "\\+"},
    {800, Type::Xfx, ":="},
    {700, Type::Xfx, R"(< = =.. =@= \=@= =:= =< == =\= > >= @< @=< @> @>= \= \== as is >:< :<)"},
    {600, Type::Xfy, ":"},
    {500, Type::Yfx, R"(+ - /\ \/)"},
    {400, Type::Yfx, "* / // mod rdiv << >> rem div xor"},
    {200, Type::Xfx, "**"},
    {200, Type::Xfy, "^"},
    {200, Type::Fy, "- + \\"},
    {1, Type::Fx, "$"},
    {1200, Type::Xfx, "@", true},
    {1180, Type::Xfx, "==> then", true},
    {1170, Type::Fx, "if", true},
    {1170, Type::Xfx, "if", true},
    {1160, Type::Fx, "on never always", true},
    {1150, Type::Xfx, "else", true},
    {1150, Type::Fx, "forward", true},
};

std::optional<Operator> find_in(const std::unordered_map<Value, Operator>& table, Value name) {
  const auto found = table.find(name);
  if (found == table.end()) return std::nullopt;
  return found->second;
}

}  // namespace

std::optional<Type> find_operator_type(std::string_view name) {
  constexpr std::string_view kNames[] = {"xfx", "xfy", "yfx", "fy", "fx", "xf", "yf"};
  const auto* found = std::ranges::find(kNames, name);
  if (found == std::end(kNames)) return std::nullopt;
  return static_cast<Type>(found - std::begin(kNames));
}

Operators::Operators(Symbols& symbols) {
  for (const Group& group : kStandard) {
    for (size_t begin = 0; begin < group.names.size();) {
      const size_t end = std::min(group.names.find(' ', begin), group.names.size());
      define({symbols.atom(group.names.substr(begin, end - begin)), group.type, group.priority, group.is_keyword});
      begin = end + 1;
    }
  }
}

void Operators::define(const Operator& op) {
  const bool is_prefix = op.type == Type::Fx || op.type == Type::Fy;
  const bool is_postfix = op.type == Type::Xf || op.type == Type::Yf;
  auto& other = is_postfix ? infix_ : postfix_;
  auto& table = is_prefix ? prefix_ : is_postfix ? postfix_ : infix_;
  if (op.priority == 0) {
    table.erase(op.name);
    return;
  }
  table[op.name] = op;
  // A user's postfix operator must not compete with a keyword that they have never heard of.
  if (const auto rival = find_in(other, op.name); !is_prefix && rival && rival->is_keyword) other.erase(op.name);
}

std::optional<Operator> Operators::prefix(Value name) const { return find_in(prefix_, name); }
std::optional<Operator> Operators::infix(Value name) const { return find_in(infix_, name); }
std::optional<Operator> Operators::postfix(Value name) const { return find_in(postfix_, name); }

std::vector<Operator> Operators::all() const {
  std::vector<Operator> result;
  for (const auto* table : {&prefix_, &infix_, &postfix_}) {
    for (const auto& [name, op] : *table) result.push_back(op);
  }
  std::ranges::sort(result, {}, [](const Operator& op) { return std::tuple(-op.priority, op.type, op.name.bits()); });
  return result;
}

}  // namespace dbcall
