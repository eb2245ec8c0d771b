#include "frontend/loading/loader.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "core/ceilings.hpp"
#include "core/scoped.hpp"
#include "frontend/loading/file_loader.hpp"
#include "frontend/loading/rule_file.hpp"
#include "frontend/syntax/characters.hpp"

namespace dbcall {
namespace {

namespace fs = std::filesystem;

fs::path identity_of(const fs::path& path) {
  std::error_code error;
  fs::path canonical = fs::canonical(path, error);
  return error ? path : canonical;
}

}  // namespace

Loader::Loader(Program& program, SourceMap& texts, Symbols& symbols, Operators& operators, const Library& library,
               LoadListener& listener)
    : program_(program),
      texts_(texts),
      symbols_(symbols),
      operators_(operators),
      library_(library),
      listener_(listener) {}

void Loader::load_file(const fs::path& path) {
  RuleFile file = read_rule_file(current_ == nullptr ? fs::path() : current_->folder(), path, kNowhere, listener_);
  load(file.path, std::move(file.text), Mode::Consult, kNowhere);
}

void Loader::load_text(std::string name, std::string text) {
  Contribution contribution;
  FileLoader(*this, texts_.add(std::move(name), std::move(text)), {}, contribution, Mode::Consult).run();
}

void Loader::load(const fs::path& path, std::string text, Mode mode, Position position) {
  Contribution& own = files_[identity_of(path)];
  if (own.in_progress) {
    if (mode == Mode::Include) listener_.problem({path.string() + " includes itself", position});
    return;
  }
  if (mode == Mode::Once && !own.texts.empty()) return;
  if (current_ != nullptr && current_->depth() >= ceiling::kNestedFiles) {
    return listener_.problem({fmt::format("cannot load {}: at most {} rule files load one another in a chain",
                                          path.string(), ceiling::kNestedFiles),
                              position, "Load them all from one file."});
  }
  const Scoped reading(own.in_progress, true);
  if (mode != Mode::Include) withdraw(own);
  Contribution& owner = mode == Mode::Include ? current_->contribution() : own;
  FileLoader(*this, texts_.add(path.string(), std::move(text)), path.parent_path(), owner, mode).run();
}

void Loader::withdraw(Contribution& contribution) {
  const std::vector<const SourceMap::File*> texts = std::exchange(contribution.texts, {});
  const auto is_withdrawn = [&](const auto& item) {
    return std::ranges::any_of(texts, [position = item.position](const SourceMap::File* file) {
      return position >= file->start && position < file->start + file->text.size();
    });
  };
  Reactions& reactions = program_.reactions();
  std::erase_if(reactions.rules, is_withdrawn);
  std::erase_if(reactions.materializations, is_withdrawn);
  if (is_withdrawn(reactions.conflict_policy)) reactions.conflict_policy = {};
  if (is_withdrawn(reactions.strategy)) reactions.strategy = {};
  for (const PredicateKey key : std::exchange(contribution.tabled, {})) program_.at(key).tabling.reset();
  for (const Value name : std::exchange(contribution.with_columns, {})) program_.drop_columns(name);
  for (const PredicateKey key : std::exchange(contribution.predicates, {})) {
    Predicate& predicate = program_.at(key);
    std::vector<Clause> kept = std::exchange(predicate.clauses, {});
    std::erase_if(kept, [&](const Clause& clause) { return is_withdrawn(clause.head); });
    listener_.cleared(key);
    if (predicate.is_dynamic) listener_.declared_dynamic(key);
    for (Clause& clause : kept) listener_.added(predicate.clauses.emplace_back(std::move(clause)));
  }
}

Query Loader::read_query(const SourceMap::File& text, TermArena& arena) {
  ReadTerm read = Reader(text.text, text.start, symbols_, operators_, arena).only();
  GoalRewriter rewriter(program_, arena, library_, texts_, symbols_, [](PredicateKey) { return false; });
  const Term goal = rewriter.goal(read.term.is("?-"_atom, 1) ? read.term[0] : read.term);
  return {goal, std::move(read.variable_names), trimmed(text.text)};
}

Query Loader::read_query(std::string name, std::string text) {
  return read_query(texts_.add(std::move(name), std::move(text)), program_.arena());
}

}  // namespace dbcall
