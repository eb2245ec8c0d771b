#include "session/why/writing/goal_text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <unordered_set>
#include <utility>

#include "core/labels.hpp"
#include "frontend/goal_shapes.hpp"
#include "frontend/linking/dictionary.hpp"
#include "frontend/syntax/characters.hpp"
#include "frontend/syntax/writer.hpp"
#include "frontend/updates/requests.hpp"
#include "metaeval/plan_text.hpp"

namespace dbcall::why {
namespace {

constexpr int kWhole = 1200;
constexpr int kArgument = 999;
constexpr int kComparison = 700;
constexpr size_t kMostItems = 20;
constexpr size_t kDeepest = 60;
constexpr size_t kLongest = 4000;

}  // namespace

// Unlike writeq/1, it puts spaces around comparisons and control, and after commas and column names.
class GoalText::Writer {
 public:
  Writer(const Workspace& workspace, const Instance* instance)
      : workspace_(workspace), symbols_(workspace.symbols), operators_(workspace.operators), instance_(instance) {}

  std::string text(Value value, int priority) && {
    name_repeated_variables(value);
    write(value, priority, 0);
    return std::move(out_);
  }

 private:
  void name_repeated_variables(Value value) {
    std::unordered_set<Value> seen;
    for (std::vector<Value> pending{value}; !pending.empty();) {
      const Value next = pending.back();
      pending.pop_back();
      if (next.is_variable() && !seen.insert(next).second && name_of(next) == "_")
        repeated_.emplace(next, fmt::format("_{}", repeated_.size() + 1));
      if (next.is_compound() && !symbols_.is_ground(next))
        pending.insert(pending.end(), symbols_.arguments(next).rbegin(), symbols_.arguments(next).rend());
    }
  }

  void write(Value value, int priority, size_t depth) {
    if (value.is_variable()) {
      out_ += name_of(value);
    } else if (!value.is_compound()) {
      out_ += write_constant(value, symbols_);
    } else if (depth > kDeepest || out_.size() > kLongest) {
      out_ += "...";
    } else if (key_of(value, symbols_) == PredicateKey{kListCell, 2}) {
      list(value, depth + 1);
    } else if (const std::optional<Value> request = written_request(value, workspace_.running->resolver())) {
      write(*request, priority, depth);
    } else {
      compound(symbols_.name(value), symbols_.arguments(value), priority, depth + 1);
    }
  }

  std::string_view name_of(Value variable) const {
    for (size_t v = 0; instance_ != nullptr && v < instance_->body->names.size(); ++v) {
      if (instance_->bindings[v] == variable && !instance_->body->names[v].empty()) return instance_->body->names[v];
    }
    const auto repeated = repeated_.find(variable);
    return repeated != repeated_.end() ? std::string_view(repeated->second) : "_";
  }

  void compound(Value name, Row arguments, int priority, size_t depth) {
    if (const auto op = operators_.infix(name); arguments.size() == 2 && op && !op->is_keyword) {
      if (op->priority > priority) out_ += '(';
      infix(*op, arguments, depth);
      if (op->priority > priority) out_ += ')';
    } else if (name == "\\+"_atom && arguments.size() == 1 && priority >= kArgument) {
      out_ += "\\+ ";
      write(arguments[0], kComparison, depth);
    } else if (arguments.size() == 1 && (name == "+"_atom || name == "-"_atom) && !evaluates_ && is_row(arguments[0])) {
      out_ += symbols_.text(name);
      write(arguments[0], kComparison, depth);
    } else if (name == "{}"_atom && arguments.size() == 1) {
      out_ += '{';
      write(arguments[0], kWhole, depth);
      out_ += '}';
    } else {
      const bool is_applied_lambda = name == ">>"_atom && arguments.size() > 2;
      out_ += (is_applied_lambda ? "call" : predicate_name(name, arguments.size())) + "(";
      if (is_applied_lambda) compound(name, arguments.first(2), kArgument, depth);
      for (size_t i = is_applied_lambda ? 2 : 0; i < arguments.size(); ++i) {
        if (i > 0) out_ += ", ";
        argument(arguments[i], depth);
      }
      out_ += ')';
    }
  }

  bool is_row(Value value) const {
    const std::string name = value.is_compound() ? write_constant(symbols_.name(value), symbols_) : "";
    return name == ":" ||
           (!name.empty() && !operators_.infix(symbols_.name(value)) && !is_symbol(first_character(name).code));
  }

  // Linking gives the data dictionary a label that nobody wrote.
  std::string predicate_name(Value name, size_t arity) const {
    const bool is_dictionary = is_dictionary_predicate({name, static_cast<uint32_t>(arity)}, symbols_);
    const std::optional<LabelledName> parts = is_dictionary ? split_label(symbols_.text(name)) : std::nullopt;
    return parts ? std::string(parts->name) : write_constant(name, symbols_);
  }

  void argument(Value value, size_t depth) {
    const Row parts = arguments_of(value, symbols_);
    if (key_of(value, symbols_) != PredicateKey{":"_atom, 2} || !parts[0].is_text())
      return write(value, kArgument, depth);
    out_ += write_constant(parts[0], symbols_) + ": ";
    write(parts[1], kArgument, depth);
  }

  void infix(const Operator& op, Row arguments, size_t depth) {
    const Value name = op.name;
    const bool is_pair = name == "-"_atom && !arguments[0].is_number() && !evaluates_;
    const bool is_tight = name == ":"_atom || name == "^"_atom || name == ">>"_atom || is_pair;
    const bool evaluated =
        std::exchange(evaluates_, evaluates_ || name == "is"_atom || compares_arithmetically(Term{name, nullptr, 2}));
    operand(arguments[0], op.left_limit(), depth);
    if (name != ","_atom && (!is_tight || (out_.back() > 0 && is_symbol(static_cast<char32_t>(out_.back())))))
      out_ += ' ';
    out_ += name == ","_atom || name == "|"_atom ? std::string(symbols_.text(name)) : write_constant(name, symbols_);
    const size_t gap = out_.size();
    operand(arguments[1], op.right_limit(), depth);
    if (!is_tight || is_symbol(first_character(std::string_view(out_).substr(gap)).code)) out_.insert(gap, " ");
    evaluates_ = evaluated;
  }

  void operand(Value value, int priority, size_t depth) {
    const auto op = value.is_text() ? operators_.infix(value) : std::nullopt;
    if (op && !op->is_keyword) out_ += '(';
    write(value, priority, depth);
    if (op && !op->is_keyword) out_ += ')';
  }

  void list(Value rest, size_t depth) {
    size_t count = 0;
    for (; key_of(rest, symbols_) == PredicateKey{kListCell, 2}; rest = symbols_.arguments(rest)[1]) {
      if (++count > kMostItems) continue;
      out_ += count == 1 ? "[" : ", ";
      write(symbols_.arguments(rest)[0], kArgument, depth);
    }
    if (count > kMostItems) out_ += fmt::format(", ... {} more", count - kMostItems);
    if (!rest.is_empty_list()) {
      out_ += '|';
      write(rest, kArgument, depth);
    }
    out_ += ']';
  }

  const Workspace& workspace_;
  const Symbols& symbols_;
  const Operators& operators_;
  const Instance* instance_;
  std::unordered_map<Value, std::string> repeated_;
  bool evaluates_ = false;
  std::string out_;
};

std::string GoalText::text(Value goal) const { return Writer(workspace_, nullptr).text(goal, kWhole); }

std::string GoalText::text(Term term, const Instance& in) const {
  return Writer(workspace_, &in).text(instance(term, in.bindings, workspace_.symbols), kWhole);
}

std::string GoalText::as_written(Term term, const Body& body) const {
  return text(term, {&body, free_arguments(body.width)});
}

std::string GoalText::operand(Term term, const Instance& in) const {
  return Writer(workspace_, &in).text(instance(term, in.bindings, workspace_.symbols), kComparison);
}

std::string GoalText::values(std::span<const uint32_t> variables, const Instance& in) const {
  std::string out;
  for (const uint32_t v : variables) {
    const std::string_view name = v < in.body->names.size() ? in.body->names[v] : "";
    if (name.empty() || name == "_" || in.bindings[v].is_variable()) continue;
    out += fmt::format("{}{} = {}", out.empty() ? "" : ", ", name,
                       Writer(workspace_, &in).text(in.bindings[v], kComparison - 1));
  }
  return out;
}

std::string GoalText::row(const Part& part, std::span<const Value> values, const Instance* in) const {
  Symbols& symbols = workspace_.symbols;
  const Table& table = *part.table;
  std::string cells;
  for (size_t i = 0; i < values.size(); ++i) {
    const std::string value = Writer(workspace_, in).text(values[i], kArgument);
    const bool by_name = part.shown.head == ":"_atom;
    if (by_name && value == "_") continue;
    cells +=
        (cells.empty() ? "" : ", ") + (by_name ? written_name(table, part.columns[i], symbols) + ": " : "") + value;
  }
  const std::string label = context_.resolver().catalogs().size() > 1
                                ? write_constant(symbols.atom(table.catalog->name()), symbols) + ":"
                                : "";
  return fmt::format("{}{}({})", label, written_name(table, symbols), cells.empty() ? "..." : cells);
}

std::string GoalText::row(const Part& part, const Instance& in) const {
  tabling::Tuple values;
  for (const Term value : part.shown.arguments()) values.push_back(instance(value, in.bindings, workspace_.symbols));
  return row(part, values, &in);
}

std::string GoalText::place(Position position) const {
  if (position == kNowhere) return "asserted";
  const SourceMap::Place place = workspace_.texts.place(position);
  const std::string quoted = write_constant(workspace_.symbols.atom(place.file), workspace_.symbols);
  return fmt::format("{}:{}", quoted.find('\\') == std::string::npos ? place.file : quoted, place.line);
}

}  // namespace dbcall::why
