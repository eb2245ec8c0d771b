#include <fmt/core.h>

#include <algorithm>

#include "frontend/arguments.hpp"
#include "frontend/loading/file_loader.hpp"
#include "frontend/loading/rule_file.hpp"
#include "frontend/loading/source_directive.hpp"
#include "frontend/resolving/name_errors.hpp"
#include "frontend/resolving/schema_index.hpp"
#include "frontend/syntax/writer.hpp"

namespace dbcall {
namespace {

void define_operators(Term directive, Operators& operators, const Symbols& symbols) {
  const int64_t priority = directive[0].head.is_small_integer() ? directive[0].head.as_small_integer() : -1;
  if (priority < 0 || priority > 1200) throw Failure("expected a priority from 0 to 1200", directive[0].position);
  constexpr std::string_view kTypes = "one of xfx, xfy, yfx, fy, fx, xf and yf";
  const std::optional<Operator::Type> type = find_operator_type(text_of(directive[1], kTypes, symbols));
  if (!type) throw Failure(fmt::format("expected {}", kTypes), directive[1].position);
  for (const Term name : items_in(directive[2], symbols)) {
    const std::string text = text_of(name, "the name of an operator", symbols);
    const bool breaks_lists = text == "|" && priority > 0 && (priority <= 1000 || *type > Operator::Type::Yfx);
    if (text == "," || text == "{}" || breaks_lists) {
      throw Failure(fmt::format("`{}` cannot be made this operator", text), name.position);
    }
    operators.define({name.head, *type, static_cast<int>(priority)});
  }
}

ColumnNames read_columns(Term list, Symbols& symbols) {
  const std::optional<std::vector<Term>> items = items_of(list);
  if (!items || items->empty()) throw Failure("expected a list of names, such as [shop, item, amount]", list.position);
  ColumnNames columns{{}, list.position};
  for (const Term item : *items) {
    const std::string name = text_of(item, "the name of a column", symbols);
    if (std::ranges::any_of(columns.names, [&](const std::string& other) { return match_loosely(name, other); }))
      throw Failure("two columns are named " + written(name, symbols), item.position);
    columns.names.push_back(name);
  }
  return columns;
}

// `folder/file` may be written without quotes.
std::filesystem::path path_of(Term name, const Symbols& symbols) {
  std::string tail;
  for (; name.is("/"_atom, 2); name = name[0]) tail.insert(0, "/" + text_of(name[1], "a file name", symbols));
  return text_of(name, "a file name", symbols) + tail;
}

}  // namespace

void Loader::FileLoader::run_directive(const ReadTerm& read) {
  const std::vector<Term> parts = conjuncts_of(read.term[0]);
  if (std::ranges::all_of(parts, [&](Term part) { return find_declaration(part) != nullptr; })) {
    for (const Term part : parts) (this->*find_declaration(part))(part, read);
  } else if (const std::optional<Query> goal = make_query(read.term[0], read)) {
    loader_.listener_.directive(*goal);
  }
}

Loader::FileLoader::Declaration Loader::FileLoader::find_declaration(Term directive) const {
  struct Entry {
    std::string_view name;
    uint32_t fewest;
    uint32_t most;
    Declaration declaration;
  };
  static constexpr Entry kEntries[] = {
      {"dynamic", 1, 2, &FileLoader::declare_dynamic},
      {"thread_local", 1, 1, &FileLoader::declare_dynamic},
      {"op", 3, 3, &FileLoader::declare_operators},
      {"module", 2, 2, &FileLoader::declare_module},
      {"source", 2, 3, &FileLoader::declare_source},
      {"initialization", 1, 2, &FileLoader::declare_initialization},
      {"set_prolog_flag", 2, 2, &FileLoader::set_flag},
      {"[|]", 2, 2, &FileLoader::load_files},
      {"consult", 1, 1, &FileLoader::load_files},
      {"ensure_loaded", 1, 1, &FileLoader::load_files},
      {"include", 1, 1, &FileLoader::load_files},
      {"use_module", 1, 2, &FileLoader::load_files},
      {"table", 1, 1, &FileLoader::declare_tabled},
      {"forward", 1, 2, &FileLoader::declare_forward},
      {"discontiguous", 1, 1, &FileLoader::accept},
      {"multifile", 1, 1, &FileLoader::accept},
      {"meta_predicate", 1, 1, &FileLoader::accept},
      {"module_transparent", 1, 1, &FileLoader::accept},
      {"public", 1, 1, &FileLoader::accept},
      {"style_check", 1, 1, &FileLoader::accept},
      {"encoding", 1, 1, &FileLoader::accept},
      // From here on, a predicate of the same name wins.
      {"columns", 2, 2, &FileLoader::declare_columns},
      {"materialize", 2, 2, &FileLoader::declare_materialized},
      {"conflict_policy", 1, 1, &FileLoader::declare_conflict_policy},
      {"strategy", 1, 1, &FileLoader::declare_strategy},
      {"if", 1, 1, &FileLoader::refuse},
      {"elif", 1, 1, &FileLoader::refuse},
      {"else", 0, 0, &FileLoader::refuse},
      {"endif", 0, 0, &FileLoader::refuse},
  };
  if (!directive.is_callable()) return nullptr;
  const auto* entry = std::ranges::find(kEntries, loader_.symbols_.text(directive.head), &Entry::name);
  if (entry == std::end(kEntries) || directive.arity < entry->fewest || directive.arity > entry->most) return nullptr;
  const bool may_be_users = entry >= std::ranges::find(kEntries, "columns", &Entry::name);
  const bool is_users = may_be_users && loader_.program_.find(directive.key()) != nullptr;
  return is_users ? nullptr : entry->declaration;
}

void Loader::FileLoader::declare_dynamic(Term directive, const ReadTerm& /*read*/) {
  for (const Term indicator : items_in(directive[0], loader_.symbols_)) {
    PredicateKey key;
    const bool is_valid = attempt([&] {
      key = read_indicator(indicator, loader_.symbols_);
      check_declarable(key, indicator.position);
    });
    if (!is_valid) continue;
    loader_.program_.at(key).is_dynamic = true;
    loader_.listener_.declared_dynamic(key);
  }
}

void Loader::FileLoader::declare_columns(Term directive, const ReadTerm& /*read*/) {
  Symbols& symbols = loader_.symbols_;
  PredicateKey key;
  const bool is_valid = attempt([&] {
    ColumnNames columns = read_columns(directive[1], symbols);
    const LabelledClause parts = take_apart(directive[0], symbols);
    const auto arity = static_cast<uint32_t>(columns.names.size());
    key =
        is_atom(parts.head) ? PredicateKey{head_of(parts, symbols).head, arity} : read_indicator(directive[0], symbols);
    if (key.arity != arity)
      throw Failure(fmt::format("{} cannot have {} columns", write_key(key, symbols), arity), directive[1].position);
    // A predicate in C++ is protected, but has a clause, and may have columns like any rule.
    const Predicate* rule = loader_.program_.find(key);
    if (rule == nullptr || rule->clauses.empty()) check_declarable(key, directive[0].position);
    const ColumnNames* earlier = loader_.program_.columns(key.name);
    if (earlier != nullptr && earlier->names != columns.names) {
      const SourceMap::Place place = loader_.texts_.place(earlier->position);
      throw Failure(fmt::format("{} already has other columns, at {}:{}", write_constant(key.name, symbols), place.file,
                                place.line),
                    directive.position, "Keep one of the two declarations.");
    }
    const Predicate* predicate = loader_.program_.find(key);
    if (predicate != nullptr && std::ranges::any_of(predicate->clauses, has_only_column_forms, &Clause::head))
      throw Failure("the columns must be declared before a clause names them", directive.position);
    loader_.program_.set_columns(key.name, std::move(columns));
    contribution_.with_columns.push_back(key.name);
  });
  if (is_valid) loader_.listener_.declared_columns(key);
}

void Loader::FileLoader::declare_operators(Term directive, const ReadTerm& /*read*/) {
  attempt([&] { define_operators(directive, loader_.operators_, loader_.symbols_); });
}

// There is one name space, so of all that a module exports only its operators matter.
void Loader::FileLoader::declare_module(Term directive, const ReadTerm& read) {
  for (const Term exported : items_in(directive[1], loader_.symbols_)) {
    if (is_named(exported, "op", 3, loader_.symbols_)) declare_operators(exported, read);
  }
}

void Loader::FileLoader::declare_source(Term directive, const ReadTerm& /*read*/) {
  SourceDirective source;
  if (attempt([&] { source = read_source(directive, folder_, loader_.symbols_); })) {
    loader_.listener_.declared_source(source);
  }
}

void Loader::FileLoader::declare_initialization(Term directive, const ReadTerm& read) {
  std::optional<Query> goal = make_query(directive[0], read);
  if (!goal) return;
  if (directive.arity == 2 && is_named(directive[1], "now", 0, loader_.symbols_)) {
    loader_.listener_.directive(*goal);
  } else {
    initializations_.push_back(std::move(*goal));
  }
}

void Loader::FileLoader::set_flag(Term directive, const ReadTerm& /*read*/) {
  if (!is_named(directive[0], "double_quotes", 0, loader_.symbols_)) return;
  const std::string_view value = is_atom(directive[1]) ? loader_.symbols_.text(directive[1].head) : "";
  if (value == "codes" || value == "chars") {
    reader_.set_double_quotes(value == "codes" ? DoubleQuotes::Codes : DoubleQuotes::Chars);
  } else if (value == "atom" || value == "string") {
    reader_.set_double_quotes(DoubleQuotes::Atom);
  } else {
    loader_.listener_.problem({"expected one of codes, chars, atom and string", directive[1].position});
  }
}

void Loader::FileLoader::load_files(Term directive, const ReadTerm& /*read*/) {
  const Symbols& symbols = loader_.symbols_;
  const bool is_list = directive.head == kListCell;
  const std::string_view verb = is_list ? "consult" : symbols.text(directive.head);
  const Mode mode = verb == "consult" ? Mode::Consult : verb == "include" ? Mode::Include : Mode::Once;
  for (const Term name : items_in(is_list ? directive : directive[0], symbols)) {
    if (is_named(name, "library", 1, symbols)) continue;  // the libraries are always there
    RuleFile file;
    const bool is_read = attempt([&] {
      const std::filesystem::path path = path_of(name, symbols);
      loader_.listener_.asked_for_file(name.position);
      file = read_rule_file(folder_, path, name.position, loader_.listener_);
    });
    if (is_read) loader_.load(file.path, std::move(file.text), mode, name.position);
  }
}

void Loader::FileLoader::refuse(Term directive, const ReadTerm& /*read*/) {
  loader_.listener_.problem(
      {fmt::format("the directive {} is not supported", write_key(directive.key(), loader_.symbols_)),
       directive.position});
}

void Loader::FileLoader::accept(Term /*directive*/, const ReadTerm& /*read*/) {}

}  // namespace dbcall
