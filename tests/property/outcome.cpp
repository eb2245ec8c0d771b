#include "property/outcome.hpp"

#include <algorithm>
#include <array>
#include <cstdio>
#include <cstdlib>

#include "property/random.hpp"

namespace dbcall::test {
namespace {

std::string to_ten_digits(const std::string& number) {
  std::array<char, 32> text{};
  std::snprintf(text.data(), text.size(), "%.10g", std::strtod(number.c_str(), nullptr));
  return text.data();
}

class Collector : public AnswerSink {
 public:
  Collector(const RandomGoal& goal, std::vector<std::string>& answers) : goal_(goal), answers_(answers) {}

  void columns(const std::vector<std::string>& names) override { names_ = names; }

  void row(std::span<const Cell> cells) override {
    std::vector<std::string> bindings;
    for (size_t i = 0; i < cells.size(); ++i) {
      const Cell::Kind kind = cells[i].kind();
      if (kind == Cell::Kind::Unbound) continue;
      const bool rounded = goal_.approximate && kind == Cell::Kind::Number;
      bindings.push_back(names_.at(i) + " = " + (rounded ? to_ten_digits(cells[i].text()) : cells[i].prolog()));
    }
    answers_.push_back(bindings.empty() ? "true" : join(bindings));
  }

 private:
  const RandomGoal& goal_;
  std::vector<std::string>& answers_;
  std::vector<std::string> names_;
};

}  // namespace

std::string Outcome::describe() const {
  if (error) return "  error: " + *error + '\n';
  std::string text = answers.empty() ? "  false\n" : "  " + join(answers, "\n  ") + '\n';
  return output.empty() ? text : text + "  after printing:\n" + output;
}

std::vector<Outcome> run_goals(Options options, const std::string& rules, const std::vector<RandomGoal>& goals) {
  std::string output;
  options.on_output = [&](std::string_view text) { output += text; };
  options.on_warning = [](const Diagnostic&) {};
  Session session(std::move(options));
  session.consult_text("rules.pl", rules);

  std::vector<Goal> coming;
  for (const RandomGoal& goal : goals) coming.push_back({goal.text});
  session.expect(coming);

  std::vector<Outcome> outcomes;
  for (const RandomGoal& goal : goals) {
    Outcome& outcome = outcomes.emplace_back();
    std::vector<std::string>& answers = outcome.answers;
    Collector collector(goal, answers);
    output.clear();
    try {
      outcome.stats = session.run({goal.text}, collector);
    } catch (const Error& error) {
      outcome.error = error.what();
    }
    outcome.output = output;
    if (!goal.ordered) std::sort(answers.begin(), answers.end());
    if (goal.approximate) answers.erase(std::unique(answers.begin(), answers.end()), answers.end());
  }
  return outcomes;
}

}  // namespace dbcall::test
