#include "fixture.hpp"

namespace dbcall::test {
namespace {

std::string show(const Frontend& f, const TableGoal& goal) {
  std::string text = goal.table->name + "{";
  for (const TableGoal::Argument& argument : goal.arguments) {
    text += std::to_string(argument.column) + std::string(argument.comparison ? name_of(*argument.comparison) : ":") +
            f.write(argument.value) + " ";
  }
  for (const TableGoal::Link& link : goal.links) {
    for (size_t i = 0; i < link.columns.size(); ++i) {
      text += std::to_string(link.columns[i]) + "->" + std::to_string(link.target_columns[i]) + " ";
    }
    text += show(f, link.target);
  }
  return text + "}";
}

std::string resolve(Frontend& f, const std::string& goal) {
  try {
    const std::optional<TableGoal> found = f.resolver().table_goal(f.goal(goal));
    return found ? show(f, *found) : "no table";
  } catch (const Failure& failure) {
    return f.describe(failure.problem());
  }
}

TEST_CASE("goals on tables") {
  Frontend f;
  CHECK(resolve(f, "artist(I, abc)") == "Artist{0:A 1:abc }");
  CHECK(resolve(f, "track(milliseconds > 1+2, 'Name' = N, name \\= null)") == "Track{2>1+2 0:A 0\\==null }");
  CHECK(resolve(f, "shop:order_line(line: -1)") == "Order Line{1:-1 }");
  CHECK(resolve(f, "track(album_id: album(artist_id: artist(_, N)))") == "Track{1->0 Album{2->0 Artist{0:A 1:B }}}");
  CHECK(resolve(f, "employee(boss: employee(boss: B))") == "Employee{1->0 Employee{1:A }}");
  CHECK(resolve(f, "delivery(line: order_line(order: O))") == "Delivery{2->0 1->1 Order Line{0:A }}");
}

TEST_CASE("wrong goals on tables") {
  const std::pair<const char*, const char*> cases[] = {
      {"track(name: N, miliseconds > 1)",
       "1:16: the table track has no column miliseconds [Did you mean milliseconds?]"},
      {"track(zzz: N)", "Its columns are name, album_id, milliseconds."},
      {"album(I, T)", "has 3 columns, but this goal has 2 arguments [Its columns are album_id, title, artist_id."},
      {"artist(I, name: N)", "1:8: this goal on artist mixes"},
      {"artist(Name: N)", "1:8: expected the name of a column, found a variable"},
      {"artist(name:-5)", "Put a space after the colon"},
      {"artist(name: 1+2)", "1:14: this expression is not evaluated"},
      {"artist(name \\= f(X))", "cannot hold a compound term"},
      {"artist(name: N > 1)", "name it twice"},
      {"employee(day: 2024-01)", "1:15: this date is read as arithmetic"},
      {"employee(day > 2024-01-15)", "this date is read as arithmetic"},
      {"track(album_id: albun(title: T))", "It refers to album"},
      {"track(name: album(title: T))", "is not a foreign key"},
      {"shp:artist(name: N)", "1:1: there is no source named shp [Did you mean shop?]"},
      {"shop:artst(name: N)", "1:6: the source shop has no table artst [Did you mean artist?]"},
      {"member(name: N, aeg: A)", "Did you mean age?"}};
  Frontend f;
  for (const auto& entry : cases) CHECK(resolve(f, entry.first).c_str() == doctest::Contains(entry.second));
  CHECK(resolve(f, repeated("employee(boss: ", 5000) + "X" + repeated(")", 5000)).c_str() ==
        doctest::Contains("at most"));
}

TEST_CASE("rules and the library come first, and ask no catalogue") {
  Frontend f("artist(a). album(a, b).");
  for (const char* goal : {"format(\"~w\", a:b)", "X = a:b", "member(a:b, L)", "member(K:V, Ps)",
                           "lists:append(A, B, C)", "artist(X)", "user:artist(X)", "(a:b, c:d)"}) {
    CHECK(resolve(f, goal) == "no table");
  }
  CHECK(f.catalogs[0].listings == 0);
  CHECK(resolve(f, "member(a:b, c:d)") == "no table");
  CHECK(resolve(f, "member(name: N, age > 1)") == "member{1:A 2>1 }");
  CHECK(resolve(f, "member(I, N, A)") == "member{0:A 1:B 2:C }");
  CHECK(resolve(f, "artist(name: N)") == "Artist{1:A }");
  CHECK(resolve(f, "album(title: T, other: X)") == "no table");
}

TEST_CASE("a name that matches twice") {
  Frontend f;
  FakeCatalog& crm = f.catalogs.emplace_back("crm");
  crm.add("artist", {"a_b", "AB", "Größe"});
  crm.add("ab_c", {"x"});
  crm.add("a_bc", {"x"});
  CHECK(resolve(f, "artist(name: N)").c_str() == doctest::Contains("shop:artist and crm:artist"));
  CHECK(resolve(f, "crm:artist(a_b: X, 'GRÖßE': Y)") == "artist{0:A 2:B }");
  CHECK(resolve(f, "crm:artist(ab: X)").c_str() == doctest::Contains("a_b and 'AB'"));
  CHECK(resolve(f, "a_bc(X)") == "a_bc{0:A }");
  CHECK(resolve(f, "abc(X)").c_str() == doctest::Contains("more than one table"));
}

TEST_CASE("only the table that is needed is described") {
  Frontend f;
  for (int i = 0; i < 2000; ++i) f.catalogs[0].add("t" + std::to_string(i), {"x"});
  CHECK(resolve(f, "t1234(X)") == "t1234{0:A }");
  CHECK(f.catalogs[0].descriptions == 1);
}

TEST_CASE("unknown goals and clashes") {
  Frontend f("spend(a, b).\nartist(1, a).\nalbum(1).");
  const Resolver resolver = f.resolver();
  CHECK(f.describe(resolver.unknown(f.goal("employe(id: I)"))) ==
        "1:1: unknown table employe [Did you mean employee?]");
  CHECK(resolver.unknown(f.goal("spend(X)")).hint == "Did you mean spend/2?");
  CHECK(resolver.unknown(f.goal("apend(X, Y, Z)")).message == "unknown predicate or table apend/3");
  CHECK(resolver.unknown(f.goal("findal(X, Y, Z)")).hint == "Did you mean findall?");
  CHECK(f.describe(resolver.clash(f.program.predicates()[1]).value())
            .starts_with("2:1: artist/2 has the name and arity"));
  CHECK_FALSE(resolver.clash(f.program.predicates()[2]));
}

TEST_CASE("names as a rule writes them") {
  CHECK(rule_name("InvoiceLine", {"InvoiceLine"}) == "invoice_line");
  CHECK(rule_name("HTTPStatusID", {}) == "http_status_id");
  CHECK(rule_name("Order Details", {}) == "order_details");
  CHECK(rule_name("UNIT_PRICE", {}) == "unit_price");
  CHECK(rule_name("Ärger", {}) == "ärger");
  CHECK(rule_name("UserId", {"UserId", "userid"}) == "UserId");
}

}  // namespace
}  // namespace dbcall::test
