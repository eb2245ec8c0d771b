// Named rules, and the directives that bear on them.

#include <fmt/core.h>

#include "frontend/loading/file_loader.hpp"
#include "frontend/loading/named_rule_syntax.hpp"
#include "frontend/syntax/writer.hpp"

namespace dbcall {

// A program that declares its own operator @ means its own predicate by it, and so does '@'(a, b).
bool Loader::FileLoader::is_named_rule(Term term) const {
  if (term.is(":"_atom, 2)) term = term[1];
  if (!term.is("@"_atom, 2) || loader_.program_.find(term.key()) != nullptr) return false;
  if (term.position < term[0].position && !is_named_rule_body(term[1].key())) return false;
  const std::optional<Operator> op = loader_.operators_.infix(term.head);
  return op && op->is_keyword;
}

void Loader::FileLoader::add_named_rule(const ReadTerm& read) {
  attempt([&] {
    NamedRule rule = read_named_rule(read.term, loader_.symbols_);
    std::vector<NamedRule>& rules = loader_.program_.reactions().rules;
    for (const NamedRule& other : rules) {
      if (other.name != rule.name || other.home != rule.home) continue;
      const SourceMap::Place place = loader_.texts_.place(other.position);
      throw Failure(fmt::format("there is already a rule named {}, at {}:{}",
                                write_constant(rule.name, loader_.symbols_), place.file, place.line),
                    rule.position, "Give one of them another name.");
    }
    for (Term* part : {&rule.event, &rule.condition, &rule.action}) *part = rewriter_.goal(*part);
    if (rule.otherwise) rule.otherwise = rewriter_.goal(*rule.otherwise);
    rule.variable_names = read.variable_names;
    rules.push_back(std::move(rule));
  });
}

void Loader::FileLoader::declare_conflict_policy(Term directive, const ReadTerm& /*read*/) {
  attempt([&] { loader_.program_.reactions().conflict_policy = read_conflict_policy(directive, loader_.symbols_); });
}

void Loader::FileLoader::declare_strategy(Term directive, const ReadTerm& /*read*/) {
  attempt([&] { loader_.program_.reactions().strategy = read_strategy(directive, loader_.symbols_); });
}

void Loader::FileLoader::declare_materialized(Term directive, const ReadTerm& /*read*/) {
  attempt([&] {
    loader_.program_.reactions().materializations.push_back(read_materialization(directive, loader_.symbols_));
  });
}

}  // namespace dbcall
