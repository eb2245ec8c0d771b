#include "property/changing_case.hpp"

#include <algorithm>

namespace dbcall::test {
namespace {

bool is_graph(const Changeable& table) { return table.name == "link" || table.name == "down"; }

class ChangeMaker {
 public:
  ChangeMaker(Random& random, const Changeable& changed) : random_(random), changed_(changed) {}

  std::string statement() {
    const size_t sort = random_.below(100);
    const std::string& name = changed_.name;
    if (sort < 55) return cat({"INSERT INTO ", name, " VALUES (", row(), ")"});
    if (sort < 58) return cat({"INSERT INTO ", name, " SELECT * FROM ", name, condition(), " LIMIT 2"});
    if (sort < 59) return "DELETE FROM " + name;
    if (sort < 80) return cat({"DELETE FROM ", name, condition()});
    const size_t column = random_.between(changed_.is_acyclic ? 2 : 0, changed_.literals.size() - 1);
    return cat(
        {"UPDATE ", name, " SET ", name_of(column), " = ", random_.pick(changed_.literals[column]), condition()});
  }

  std::string goal() {
    if (random_.percent(60)) return cat({"assertz(", changed_.name, "(", row(), "))"});
    return cat({"ignore(retract(", changed_.name, "(", random_.percent(50) ? "_" : random_.pick(changed_.literals[0]),
                ", _)))"});
  }

 private:
  std::string name_of(size_t column) const {
    return {is_graph(changed_) && column == 2 ? 'w' : static_cast<char>('a' + column)};
  }

  std::string row() {
    std::vector<std::string> cells;
    for (const std::vector<std::string>& literals : changed_.literals) cells.push_back(random_.pick(literals));
    if (changed_.is_acyclic) {
      const std::vector<std::string>& nodes = changed_.literals[0];
      const size_t from = random_.below(nodes.size() - 1);
      cells[0] = nodes[from];
      cells[1] = nodes[random_.between(from + 1, nodes.size() - 1)];
    }
    return join(cells);
  }

  std::string condition() {
    const size_t column = random_.below(changed_.literals.size());
    const std::string literal = random_.pick(changed_.literals[column]);
    return " WHERE " + name_of(column) + (literal == "NULL" ? " IS NULL" : " = " + literal);
  }

  Random& random_;
  const Changeable& changed_;
};

}  // namespace

std::string ChangingCase::describe(size_t batches_done) const {
  std::string text;
  for (size_t i = 0; i < start.sql.size(); ++i) text += "-- s" + std::to_string(i) + '\n' + start.sql[i];
  if (start.csv) text += "-- " + start.csv->file_name + '\n' + start.csv->text;
  text += '\n' + start.rules + '\n';
  for (size_t i = 0; i < batches_done; ++i) {
    text += "-- batch " + std::to_string(i + 1) + '\n';
    for (const RandomChange& change : batches[i]) text += change.text + (change.source ? ";\n" : ".\n");
  }
  return text;
}

ChangingCase changing_case(uint64_t seed, size_t sources, size_t batches, bool changes_facts) {
  const bool is_recursive = seed % 2 == 1;
  ChangingCase made{is_recursive ? random_recursive_case(seed, sources) : random_case(seed, sources), {}};
  std::erase_if(made.start.goals, [](const RandomGoal& goal) {
    return goal.text.find("writeq(") != std::string::npos || goal.text.find("assertz(") != std::string::npos;
  });
  std::vector<Changeable> tables;
  std::vector<Changeable> facts;
  for (const Changeable& next : made.start.changeable) {
    const size_t weight = is_graph(next) ? 4 : 1;
    if (next.source) tables.insert(tables.end(), weight, next);
    if (next.source || !changes_facts) continue;
    facts.push_back(next);
    made.start.rules.insert(0, ":- dynamic " + next.name + "/2.\n");
  }
  Random random(seed);
  while (made.batches.size() < batches) {
    std::vector<RandomChange>& batch = made.batches.emplace_back();
    for (size_t n = random.pick<size_t>({1, 1, 2, 3, 6}); n > 0; --n) {
      const Changeable table = random.pick(tables);
      batch.push_back({table.source, ChangeMaker(random, table).statement()});
    }
    // Only one, since a fact that goes and comes again is no change, though it then stands last.
    if (!facts.empty() && random.percent(40)) batch.push_back({{}, ChangeMaker(random, facts[0]).goal()});
  }
  return made;
}

}  // namespace dbcall::test
