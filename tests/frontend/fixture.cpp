#include "fixture.hpp"

#include "frontend/syntax/writer.hpp"

namespace dbcall::test {

void FakeCatalog::add(const std::string& table, const Lines& columns, std::vector<ForeignKey> keys) {
  auto made = std::make_shared<Table>();
  made->catalog = this;
  made->name = table;
  made->foreign_keys = std::move(keys);
  for (const std::string& column : columns) {
    made->columns.push_back({column, "", column == "day" ? ColumnType::Date : ColumnType::Integer});
  }
  names_.push_back(table);
  tables_[table] = made;
}

const Lines& FakeCatalog::table_names() {
  ++listings;
  return names_;
}

TableRef FakeCatalog::describe(const std::string& table_name) {
  if (is_down) throw Failure("the source is down");
  ++descriptions;
  return tables_.at(table_name);
}

Frontend::Frontend(const std::string& rules) {
  struct Entry {
    const char* name;
    uint32_t arity;
    LibraryPredicate predicate = {};
  };
  const LibraryPredicate effect{"", true};
  const LibraryPredicate iso{"", false, true};
  for (const Entry& entry : std::vector<Entry>{
           {"true", 0, iso},       {"!", 0, iso},           {"=", 2, iso},          {"is", 2, iso},
           {"<", 2, iso},          {">", 2, iso},           {"member", 2},          {"append", 3},
           {"format", 2, effect},  {"write", 1, effect},    {"assertz", 1, effect}, {"retract", 1, effect},
           {"consult", 1, effect}, {"call", 1, {"0"}},      {"call", 2, {"1?"}},    {"call", 3, {"2??"}},
           {"catch", 3, {"0?0"}},  {"findall", 3, {"?0?"}}, {"setof", 3, {"?^?"}},  {"aggregate_all", 3, {"?0?"}},
           {"maplist", 2, {"1?"}}, {"maplist", 3, {"2??"}}, {"phrase", 2, {"/?"}}}) {
    library_[{symbols.atom(entry.name), entry.arity}] = entry.predicate;
  }
  for (const Entry& entry : std::vector<Entry>{{"fail", 0},
                                               {"\\==", 2},
                                               {"memberchk", 2},
                                               {"select", 3},
                                               {"succ", 2},
                                               {"once", 1, {"0"}},
                                               {"ignore", 1, {"0"}},
                                               {"forall", 2, {"00"}},
                                               {"limit", 2, {"?0"}},
                                               {"include", 3, {"1??"}}}) {
    library_[{symbols.atom(entry.name), entry.arity}] = entry.predicate;
  }
  for (const Entry& entry : std::vector<Entry>{{"format", 3},
                                               {"normalize_space", 2},
                                               {"current_predicate", 1},
                                               {"current_predicate", 2},
                                               {"predicate_property", 2}}) {
    library_[{symbols.atom(entry.name), entry.arity}] = effect;
  }
  FakeCatalog& shop = catalogs.emplace_back("shop");
  shop.add("Artist", {"ArtistId", "Name"});
  shop.add("Album", {"AlbumId", "Title", "ArtistId"}, {{{2}, "Artist", {"ArtistId"}}});
  shop.add("Track", {"Name", "AlbumId", "Milliseconds"}, {{{1}, "Album", {"AlbumId"}}});
  shop.add("Employee", {"Id", "Boss", "day"}, {{{1}, "Employee", {"Id"}}});
  shop.add("Order Line", {"order", "line"});
  shop.add("Delivery", {"id", "line", "order"}, {{{2, 1}, "Order Line", {"order", "line"}}});
  shop.add("member", {"id", "name", "age"});
  loader.load_text("rules.pl", rules);
}

std::string Frontend::canonical(Term term) const {
  return write_term(term, symbols, operators, {.ignore_operators = true});
}

std::string Frontend::write(Term term) const {
  const auto letter = [](uint32_t number) { return std::string(1, static_cast<char>('A' + number)); };
  return write_term(term, symbols, operators, {.variable_name = letter});
}

std::string Frontend::describe(const Problem& problem) const {
  const SourceMap::Place place = texts.place(problem.position);
  return std::to_string(place.line) + ":" + std::to_string(place.column) + ": " +
         (problem.severity == Problem::Severity::Warning ? "warning: " : "") + problem.message +
         (problem.hint.empty() ? "" : " [" + problem.hint + "]");
}

std::string Frontend::describe(const std::vector<Problem>& problems) const {
  std::string text;
  for (const Problem& problem : problems) text += describe(problem) + "\n";
  return text;
}

Resolver Frontend::resolver() {
  std::vector<Catalog*> all;
  for (FakeCatalog& catalog : catalogs) all.push_back(&catalog);
  return {program, *this, {all}, symbols};
}

std::optional<LibraryPredicate> Frontend::find(PredicateKey key) const {
  const auto found = library_.find(key);
  return found == library_.end() ? std::nullopt : std::optional(found->second);
}

std::vector<PredicateKey> Frontend::keys() const {
  std::vector<PredicateKey> all;
  for (const auto& entry : library_) all.push_back(entry.first);
  return all;
}

void Frontend::added(const Clause& clause) {
  if (!logs_clauses) return;
  events_ += write(clause.head) + (clause.body.is("true"_atom, 0) ? "" : " :- " + write(clause.body)) + "\n";
}
void Frontend::declared_dynamic(PredicateKey key) { events_ += "dynamic " + write_key(key, symbols) + "\n"; }
void Frontend::cleared(PredicateKey key) { events_ += "cleared " + write_key(key, symbols) + "\n"; }
void Frontend::declared_source(const SourceDirective& source) {
  events_ +=
      "source " + source.name + "|" + source.address + "|" + source.environment_variable + "|" + source.schema + "\n";
}
void Frontend::directive(const Query& goal) { events_ += ":- " + write(goal.goal) + "\n"; }
void Frontend::query(const Query& goal) { events_ += "?- " + std::string(goal.text) + "\n"; }
void Frontend::problem(const Problem& problem) { events_ += describe(problem) + "\n"; }

std::string repeated(std::string_view text, size_t count) {
  std::string result;
  for (size_t i = 0; i < count; ++i) result += text;
  return result;
}

}  // namespace dbcall::test
