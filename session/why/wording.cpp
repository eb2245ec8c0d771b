#include "session/why/wording.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "frontend/goal_shapes.hpp"
#include "frontend/writer.hpp"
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
class Wording::Writer {
 public:
  Writer(const Workspace& workspace, const Instance* instance)
      : symbols_(workspace.symbols), operators_(workspace.operators), instance_(instance) {}

  std::string text(Value value, int priority) && {
    write(value, priority, 0);
    return std::move(out_);
  }

 private:
  void write(Value value, int priority, size_t depth) {
    if (value.is_variable()) {
      out_ += name_of(value);
    } else if (!value.is_compound()) {
      out_ += write_constant(value, symbols_);
    } else if (depth > kDeepest || out_.size() > kLongest) {
      out_ += "...";
    } else if (key_of(value, symbols_) == PredicateKey{kListCell, 2}) {
      list(value, depth + 1);
    } else {
      compound(symbols_.name(value), symbols_.arguments(value), priority, depth + 1);
    }
  }

  std::string_view name_of(Value variable) const {
    for (size_t v = 0; instance_ != nullptr && v < instance_->body->names.size(); ++v) {
      if (instance_->bindings[v] == variable && !instance_->body->names[v].empty()) return instance_->body->names[v];
    }
    return "_";
  }

  void compound(Value name, Row arguments, int priority, size_t depth) {
    const auto infix = arguments.size() == 2 ? operators_.infix(name) : std::nullopt;
    if (infix && !infix->is_keyword) {
      if (infix->priority > priority) out_ += '(';
      operand(arguments[0], infix->left_limit(), depth);
      const std::string spelt =
          name == ","_atom || name == "|"_atom ? std::string(symbols_.text(name)) : write_constant(name, symbols_);
      const bool is_column = name == ":"_atom && in_columns_;
      const bool is_tight = name == ":"_atom || name == "^"_atom || name == ">>"_atom ||
                            (name == "-"_atom && !arguments[0].is_number() && !evaluates_);
      out_ += name == ","_atom || is_column ? spelt + " " : is_tight ? spelt : " " + spelt + " ";
      const bool evaluated = std::exchange(evaluates_, evaluates_ || name == "is"_atom);
      in_columns_ = false;
      is_column ? write(arguments[1], kArgument, depth) : operand(arguments[1], infix->right_limit(), depth);
      evaluates_ = evaluated;
      if (infix->priority > priority) out_ += ')';
      return;
    }
    if (name == "\\+"_atom && arguments.size() == 1 && priority >= kArgument) {
      out_ += "\\+ ";
      return write(arguments[0], kComparison, depth);
    }
    const bool is_braces = name == "{}"_atom && arguments.size() == 1;
    out_ += is_braces ? "{" : write_constant(name, symbols_) + "(";
    for (size_t i = 0; i < arguments.size(); ++i) {
      if (i > 0) out_ += ", ";
      in_columns_ = is_column(arguments[i]);
      write(arguments[i], is_braces ? kWhole : kArgument, depth);
    }
    in_columns_ = false;
    out_ += is_braces ? '}' : ')';
  }

  // `name: Value`, and not a label before a goal.
  bool is_column(Value argument) const {
    return key_of(argument, symbols_) == PredicateKey{":"_atom, 2} && symbols_.arguments(argument)[0].is_text();
  }

  void operand(Value value, int priority, size_t depth) {
    const bool is_operator =
        value.is_text() && !evaluates_ && operators_.infix(value) && !operators_.infix(value)->is_keyword;
    if (is_operator) out_ += '(';
    write(value, priority, depth);
    if (is_operator) out_ += ')';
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

  const Symbols& symbols_;
  const Operators& operators_;
  const Instance* instance_;
  bool in_columns_ = false;
  bool evaluates_ = false;
  std::string out_;
};

std::string Wording::text(Value goal) const { return Writer(workspace_, nullptr).text(goal, kWhole); }

std::string Wording::text(Term term, const Instance& in) const {
  return Writer(workspace_, &in).text(instance(term, in.bindings, workspace_.symbols), kWhole);
}

std::string Wording::as_written(Term term, const Body& body) const {
  return text(term, {&body, free_arguments(body.width)});
}

std::string Wording::operand(Term term, const Instance& in) const {
  return Writer(workspace_, &in).text(instance(term, in.bindings, workspace_.symbols), kComparison);
}

std::string Wording::values(std::span<const uint32_t> variables, const Instance& in) const {
  std::string out;
  for (const uint32_t v : variables) {
    const std::string_view name = v < in.body->names.size() ? in.body->names[v] : "";
    if (name.empty() || name == "_" || in.bindings[v].is_variable()) continue;
    out += fmt::format("{}{} = {}", out.empty() ? "" : ", ", name,
                       Writer(workspace_, &in).text(in.bindings[v], kComparison - 1));
  }
  return out;
}

std::string Wording::row(const Part& part, std::span<const Value> values, const Instance* in) const {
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

std::string Wording::row(const Part& part, const Instance& in) const {
  tabling::Tuple values;
  for (const Term value : part.shown.arguments()) values.push_back(instance(value, in.bindings, workspace_.symbols));
  return row(part, values, &in);
}

std::string Wording::place(Position position) const {
  if (position == kNowhere) return "asserted";
  const SourceMap::Place place = workspace_.texts.place(position);
  const std::string quoted = write_constant(workspace_.symbols.atom(place.file), workspace_.symbols);
  return fmt::format("{}:{}", quoted.find('\\') == std::string::npos ? place.file : quoted, place.line);
}

}  // namespace dbcall::why
