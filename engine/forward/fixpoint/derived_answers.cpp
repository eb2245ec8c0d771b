#include "engine/forward/fixpoint/derived_answers.hpp"

#include <cmath>

#include "core/ceilings.hpp"
#include "metaeval/recursion/site.hpp"

namespace dbcall {
namespace {

// A source derives a row in about the time that it takes to read this many.
constexpr double kRowsPerDerivedRow = 16;
// A source holds about this much for each row that it derives, and --max-memory binds it too.
constexpr size_t kBytesPerDerivedRow = 128;
constexpr double kRowsAlwaysTaken = 65'536;
// From more seeds than this, searches share too much to be run apart.
constexpr size_t kMostSeedsSent = 256;
constexpr size_t kMostRowsIfLazy = 1'000'000;

size_t rows_in(const DerivedFacts& facts) {
  size_t rows = 0;
  for (const DerivedRows& relation : facts.relations) rows += relation.size();
  return rows;
}

// Its answers are at most all the rows that its values could make.
bool has_doubling_proofs(const DerivedFacts& facts, size_t width) {
  const double most_answers = std::pow(static_cast<double>(facts.dictionary.size()), static_cast<double>(width));
  return ceiling::are_proofs_doubling(rows_in(facts), most_answers);
}

}  // namespace

RelationRef DerivedAnswers::rows_for(const Relation& seeds, bool lazy) {
  if (whole_ || facts_) return whole_;
  if (derivation_->forward) whole_ = runtime_.conclusions.find(*derivation_->forward);
  if (whole_ || derivation_->site != Derivation::Site::Source || has_left_source_) return whole_;
  const auto started = std::chrono::steady_clock::now();
  RelationRef rows;
  try {
    rows = ask_source(seeds, lazy);
  } catch (const NeedsTopDown&) {
    rows = nullptr;  // The source gave up part of the way, and none of its rows has been passed on.
  } catch (const Stopped& stopped) {
    rethrow_naming(derivation_->answer().predicate, stopped, runtime_.limits, started);
  }
  has_left_source_ = rows == nullptr;
  if (rows && !derivation_->rules.seeds) {
    whole_ = rows;
    keep_conclusions();
  }
  return rows;
}

RelationRef DerivedAnswers::ask_source(const Relation& seeds, bool lazy) {
  double most_rows = lazy && derivation_->prolog_can_run ? kMostRowsIfLazy : HUGE_VAL;
  if (derivation_->may_leave_source) {
    const double table_rows = estimated_rows(derivation_->tables);
    spent_ += kRowsPerRound;
    if (seeds.size() > kMostSeedsSent || spent_ > table_rows) return nullptr;
    most_rows = std::max(kRowsAlwaysTaken, table_rows / kRowsPerDerivedRow);
  }
  const DerivedRelation& answer = derivation_->answer();
  op::Facts call{.operands = free_arguments(answer.width), .derivation = derivation_, .inputs = answer.given};
  const size_t fitting = runtime_.limits.memory_limit() / kBytesPerDerivedRow;
  const ExecutionMode mode{.lazy = lazy,
                           .most_derived_rows = static_cast<size_t>(std::min(most_rows, static_cast<double>(fitting)))};
  const Setting setting{runtime_,
                        mode,
                        Layout(answer.given.begin(), answer.given.end()),
                        variables_in(call.operands).list(),
                        answer.keeps == DerivedRelation::Keeps::Proofs,
                        static_cast<Var>(answer.width)};
  const Node statement = around(op::Sql{derivation_->source}, {std::move(call)});
  auto rows = std::make_shared<Relation>(answer.width);
  // If the source cannot run the statement, its stage comes back here for the rows.
  has_left_source_ = true;
  const bool is_complete = compile(statement, setting)->run(seeds, [&](const Relation& some) {
    rows->add_all(some);
    spent_ += kRowsPerDerivedRow * static_cast<double>(some.size());
    return static_cast<double>(rows->size()) <= most_rows;
  });
  return is_complete && !facts_ ? rows : nullptr;
}

// Searches from many seeds, or along many paths, may cross the same ground for few answers, where plain magic sets
// would share it. One that has had more rounds than it has rows is going round a cycle.
bool DerivedAnswers::is_wasteful(const DerivedFacts& facts, size_t rounds) const {
  constexpr size_t kFewestSeeds = 16;
  constexpr size_t kRowsPerResult = 32;
  const size_t rows = rows_in(facts);
  const size_t results = seeds_->size() + facts.relations[course_->in_memory.answer].size();
  const bool is_many = seeds_->size() >= kFewestSeeds || course_->answer().keeps == DerivedRelation::Keeps::Proofs;
  const bool repeats = course_->makes_values || (is_many && rows > kRowsPerResult * facts.dictionary.size());
  return rounds > 2 * rows || (repeats && rows > kMostRowsIfLazy + kRowsPerResult * results);
}

// Mutually recursive predicates are derived together, whichever of them is called first.
std::optional<DerivedAnswers::Found> DerivedAnswers::finished_elsewhere() const {
  const DerivedRelation& wanted = derivation_->answer();
  if (!wanted.given.empty() || !derivation_->origin || derivation_->forward) return std::nullopt;
  const void* origin = derivation_->origin.get();
  for (auto next = runtime_.derived.lower_bound({origin, nullptr});
       next != runtime_.derived.end() && next->first.first == origin; ++next) {
    const DerivedAnswers* answers = next->second.get();
    if (!answers->derivation_->unused.empty() || !answers->finished_) continue;
    const std::deque<DerivedRows>& relations = answers->finished_->facts->relations;
    for (size_t i = 0; i < relations.size(); ++i) {
      const DerivedRelation& held = relations[i].relation();
      if (held.name == wanted.name && held.predicate == wanted.predicate && held.keeps == wanted.keeps)
        return Found{answers->finished_->facts, i};
    }
  }
  return std::nullopt;
}

DerivedAnswers::Found DerivedAnswers::derive(const Relation& seeds, bool lazy, const Suffices& suffices) {
  if (!finished_) finished_ = finished_elsewhere();
  if (finished_) return *finished_;
  if (course_->unfactored && !seeds_) seeds_.emplace(seeds.width());
  for (size_t seed = 0; course_->unfactored && seed < seeds.size(); ++seed) seeds_->insert(seeds[seed]);
  End end = run_fixpoint(seeds, lazy, suffices);
  if (end == End::Wasteful) {
    course_ = course_->unfactored.get();
    end = run_fixpoint(seeds_->rows(), lazy, {});
  }
  // The next level would hold twice as many, where Prolog holds none, and has a limit on them.
  if (course_->may_double_proofs && has_doubling_proofs(*facts_, course_->answer().width)) {
    fixpoint_.reset();
    facts_.reset();
    throw NeedsTopDown{};
  }
  // The work that is left may have no end, and later calls must not have to finish it.
  if (end == End::Sufficient && course_->makes_values) {
    fixpoint_.reset();
    seeds_.reset();
  }
  if (end == End::Complete && !course_->in_memory.seeds) {
    finished_ = Found{facts_, course_->in_memory.answer};
    fixpoint_.reset();
    for (DerivedRows& relation : facts_->relations) relation.drop_indexes();
    keep_conclusions();
  }
  return {facts_, course_->in_memory.answer};
}

DerivedAnswers::End DerivedAnswers::run_fixpoint(const Relation& seeds, bool lazy, const Suffices& suffices) {
  const auto started = std::chrono::steady_clock::now();
  auto running = fixpoint_ ? std::move(fixpoint_) : std::make_unique<Fixpoint>(course_->in_memory, runtime_, spent_);
  facts_ = running->facts();
  const size_t most_rows = lazy && course_->prolog_can_run ? rows_in(*facts_) + kMostRowsIfLazy : SIZE_MAX;
  size_t rounds = 0;
  End end = End::Complete;
  try {
    running->run(seeds, [&](DerivedFacts& facts) {
      if (course_->unfactored && is_wasteful(facts, ++rounds)) end = End::Wasteful;
      if (suffices && !course_->forward && suffices(facts, course_->in_memory.answer)) end = End::Sufficient;
      if (end != End::Sufficient && rows_in(facts) > most_rows) throw NeedsTopDown{};
      return end == End::Complete;
    });
  } catch (const Stopped& stopped) {
    rethrow_naming(running->growing_predicate(), stopped, runtime_.limits, started);
  }
  if (end != End::Wasteful) fixpoint_ = std::move(running);
  return end;
}

void DerivedAnswers::keep_conclusions() {
  if (!derivation_->forward) return;
  const auto decode = [whole = whole_, facts = facts_, answer = derivation_->in_memory.answer,
                       width = derivation_->answer().width]() -> RelationRef {
    if (whole) return whole;
    auto rows = std::make_shared<Relation>(width);
    facts->select(answer, {}, {}, other_columns(width, {}),
                  [&](const Relation& some) { return rows->add_all(some), true; });
    return rows;
  };
  runtime_.conclusions.keep(*derivation_->forward, decode, derivation_->tables, derivation_->dynamic_reads);
}

}  // namespace dbcall
