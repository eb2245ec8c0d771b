#include "support/client.hpp"

#include <algorithm>

namespace dbcall::test {
namespace {

struct Collector : AnswerSink {
  void columns(const std::vector<std::string>& given) override { names = given; }
  void row(std::span<const Cell> cells) override {
    std::string text;
    for (size_t i = 0; i < cells.size(); ++i) {
      if (cells[i].kind() != Cell::Kind::Unbound)
        text += (text.empty() ? "" : ", ") + names[i] + " = " + cells[i].prolog();
    }
    rows.push_back(text.empty() ? "true" : text);
  }

  std::vector<std::string> names;
  std::vector<std::string> rows;
};

}  // namespace

Client::Client(Options options, const std::string& rules) : session(listening(std::move(options))) {
  session.consult_text("rules.pl", rules);
}

Options Client::listening(Options options) {
  options.on_warning = [this](const Diagnostic& warning) { warnings += warning.message + " " + warning.hint + "\n"; };
  options.on_output = [this](std::string_view text) { output += text; };
  return options;
}

std::vector<std::string> Client::rows(const std::string& goal) {
  Collector collector;
  stats = session.run({goal}, collector);
  return collector.rows;
}

std::string Client::answers(const std::string& goal) {
  std::vector<std::string> sorted = rows(goal);
  std::sort(sorted.begin(), sorted.end());
  std::string text;
  for (const std::string& row : sorted) text += (text.empty() ? "" : "; ") + row;
  return text;
}

std::string Client::error(const std::string& goal) {
  try {
    rows(goal);
  } catch (const Error& error) {
    return error.what();
  }
  return {};
}

}  // namespace dbcall::test
