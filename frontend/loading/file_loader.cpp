#include "frontend/loading/file_loader.hpp"

#include <fmt/core.h>

#include <utility>

#include "frontend/goal_shapes.hpp"
#include "frontend/loading/grammar_rules.hpp"
#include "frontend/resolving/named_arguments.hpp"
#include "frontend/syntax/characters.hpp"
#include "frontend/syntax/writer.hpp"

namespace dbcall {

Loader::FileLoader::FileLoader(Loader& loader, const SourceMap::File& file, std::filesystem::path folder,
                               Contribution& contribution, Mode mode)
    : loader_(loader),
      outer_(loader.current_),
      file_(file),
      folder_(std::move(folder)),
      contribution_(contribution),
      mode_(mode),
      reader_(file.text, file.start, loader.symbols_, loader.operators_, loader.program_.arena()),
      rewriter_(loader.program_, loader.program_.arena(), loader.library_, loader.texts_, loader.symbols_,
                [this](PredicateKey key) { return defines(key); }) {
  contribution.texts.push_back(&file);
  loader.current_ = this;
}

Loader::FileLoader::~FileLoader() { loader_.current_ = outer_; }

void Loader::FileLoader::run() {
  for (;;) {
    loader_.listener_.check_limits(file_.name);
    std::optional<ReadTerm> read;
    if (!attempt([&] { read = reader_.next(); })) continue;
    if (!read || read->term.is("end_of_file"_atom, 0)) break;
    if (read->term.is(":-"_atom, 1)) {
      run_directive(*read);
    } else if (is_named_rule(read->term)) {
      add_named_rule(*read);
    } else if (!read->term.is("?-"_atom, 1)) {
      add_clause(*read);
    } else if (const std::optional<Query> query = make_query(read->term[0], *read)) {
      loader_.listener_.query(*query);
    }
  }
  for (Query& goal : initializations_) {
    if (mode_ == Mode::Include) {
      outer_->initializations_.push_back(std::move(goal));
    } else {
      loader_.listener_.directive(goal);
    }
  }
}

void Loader::FileLoader::add_clause(ReadTerm& read) {
  Clause clause;
  if (!attempt([&] { clause = make_clause(read); })) return;
  const PredicateKey key = clause.head.key();
  if (loader_.program_.at(key).clauses.empty()) warn_of_expansion(clause.head);
  contribution_.predicates.insert(key);
  loader_.listener_.added(loader_.program_.add(std::move(clause), loader_.symbols_));
}

void Loader::FileLoader::warn_of_expansion(Term head) const {
  if (head.arity != 2 && head.arity != 4) return;
  const std::string_view name = loader_.symbols_.text(head.head);
  if (name != "term_expansion" && name != "goal_expansion") return;
  loader_.listener_.problem(
      {fmt::format("{}/{} is not applied: clauses are loaded as they are written", name, head.arity), head.position,
       "Write the clauses out, or assert them from a directive.", Problem::Severity::Warning});
}

Clause Loader::FileLoader::make_clause(ReadTerm& read) {
  Term term = read.term;
  auto variable_count = static_cast<uint32_t>(read.variable_names.size());
  if (term.is("-->"_atom, 2)) {
    TermArena& arena = loader_.program_.arena();
    Term head = term[0];
    if (head.is(","_atom, 2)) head = arena.make(head.head, {head[0], rewriter_.grammar_body(head[1])}, head.position);
    term = arena.make(term.head, {head, rewriter_.grammar_body(term[1])}, term.position);
    term = translate_grammar_rule(term, variable_count, loader_.symbols_, arena);
    return {make_head(take_apart(term[0], loader_.symbols_)), term[1], variable_count, std::move(read.variable_names)};
  }
  const LabelledClause parts = take_apart(term, loader_.symbols_);
  const Term head = make_head(parts);
  const Term body = parts.body ? rewriter_.goal(*parts.body) : Term::leaf("true"_atom);
  return {head, body, variable_count, std::move(read.variable_names)};
}

Term Loader::FileLoader::make_head(const LabelledClause& parts) const {
  check_head(parts.head);
  const Term head = head_of(parts, loader_.symbols_);
  const ColumnNames* columns = loader_.program_.columns(head.head);
  if (columns == nullptr || !has_only_column_forms(head)) return head;
  return head_by_position(head, NameIndex(columns->names), {}, loader_.program_.arena(), loader_.symbols_);
}

void Loader::FileLoader::check_head(Term head) const {
  const Symbols& symbols = loader_.symbols_;
  const auto refuse_head = [&](std::string message, std::string hint = {}) {
    throw Failure(std::move(message), head.position, std::move(hint));
  };
  if (head.is_variable()) {
    refuse_head("the head of a clause cannot be a variable", "A name starts with a small letter, or is quoted.");
  }
  if (head.is(kListCell, 2)) refuse_head("the head of a clause cannot be a list", "To load files, write :- [File].");
  if (!head.is_callable()) refuse_head(write_constant(head.head, symbols) + " cannot be the head of a clause");
  const bool is_protected = loader_.library_.find(head.key()).value_or(LibraryPredicate()).is_protected;
  if (!is_protected && loader_.program_.find(head.key()) != nullptr) return;

  if (head.is(":"_atom, 2)) {
    refuse_head("the label of a clause must be a name", "A rule is written Head :- Body, or label:Head :- Body.");
  }
  if (head.arity == 2 && symbols.text(head.head) == "=>") {
    const std::optional<Operator> op = loader_.operators_.infix(head.head);
    if (op && op->priority == 1200) refuse_head("rules written with => are not supported", "Write Head :- Body.");
  }
  if (is_named_rule(head)) refuse_head("a named rule has no :- part");
  const std::string name = write_key(head.key(), symbols);
  if (is_control(head.key()) || head.is(":-"_atom, 2)) {
    refuse_head(fmt::format("cannot redefine the control construct {}", name),
                "Is there a full stop where a comma was meant, or a comma where a full stop was?");
  }
  if (is_protected) {
    refuse_head(fmt::format("cannot redefine the built-in predicate {}", name),
                "Choose another name. If this is a goal, the line before it should end in a comma.");
  }
}

void Loader::FileLoader::check_declarable(PredicateKey key, Position position) const {
  TermArena scratch;
  check_head(scratch.make(key.name, std::vector<Term>(key.arity), position));
}

std::optional<Query> Loader::FileLoader::make_query(Term goal, const ReadTerm& read) {
  if (!attempt([&] { goal = rewriter_.goal(goal); })) return std::nullopt;
  // What stands between `?-` and the full stop.
  std::string_view text = std::string_view(file_.text).substr(0, reader_.offset() - 1);
  text.remove_prefix(std::min(read.term.position - file_.start + size_t{2}, text.size()));
  return Query{goal, read.variable_names, trimmed(text)};
}

bool Loader::FileLoader::defines(PredicateKey key) {
  if (!heads_) {
    heads_.emplace();
    TermArena scratch;
    Reader reader(file_.text, kNowhere, loader_.symbols_, loader_.operators_, scratch);
    while (reader.offset() < file_.text.size()) {
      loader_.listener_.check_limits(file_.name);
      try {
        const std::optional<ReadTerm> read = reader.next();
        if (read) heads_->insert((read->term.is(":-"_atom, 2) ? read->term[0] : read->term).key());
      } catch (const Failure&) {
        continue;  // reported when its turn comes
      }
    }
  }
  return heads_->contains(key);
}

}  // namespace dbcall
