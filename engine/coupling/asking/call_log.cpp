#include "engine/coupling/asking/call_log.hpp"

#include <utility>

#include "engine/coupling/tabling/variants.hpp"

namespace dbcall::asking {

using tabling::variable_count;

CallLog::Scope::Scope(CallLog& log, bool wants_one_answer)
    : log_(log),
      outer_(std::exchange(log.current_, {.first = log.calls_.size(), .wants_one_answer = wants_one_answer})) {}

CallLog::Scope::~Scope() {
  log_.calls_.resize(log_.current_.first);
  log_.current_ = std::move(outer_);
}

bool CallLog::is_needless(Value number, Value answer) {
  if (current_.wants_one_answer && current_.first < calls_.size() && !calls_[current_.first].answers.empty())
    return current_.is_cut_short = true;
  return runtime_.symbols.is_ground(answer) && call(number).answers.contains(answer);
}

size_t CallLog::number_of(Value goal, std::optional<Value> origin) {
  const auto [entry, is_new] = current_.numbers.emplace(goal, calls_.size());
  if (is_new) calls_.push_back({origin});
  return entry->second;
}

const CallLog::Names& CallLog::names() {
  if (names_) return *names_;
  const auto define = [this](size_t arity, ForeignPredicate predicate) {
    return runtime_.scratch.define_foreign(arity, std::move(predicate)).name;
  };
  const auto number = [](size_t call) { return Value::small_integer(static_cast<int64_t>(call)); };
  const auto start = [this, number](Row /*arguments*/) {
    calls_.emplace_back();
    return one_solution(0, {number(calls_.size() - 1)});
  };
  const auto identify = [this, number](Row arguments) {
    return one_solution(variable_count(arguments.first(1), runtime_.symbols), {number(number_of(arguments[0], {}))});
  };
  const auto note = [this](Row arguments) {
    number_of(arguments[0], arguments[1]);
    return one_solution(variable_count(arguments, runtime_.symbols));
  };
  const auto origin = [this](Row arguments) {
    const std::optional<Value> frame = call(arguments[0]).origin;
    return frame ? one_solution(0, {*frame}) : Reply{};
  };
  const auto mark = [this](Row arguments) {
    call(arguments[0]).answers.insert(arguments[1]);
    return one_solution(variable_count(arguments, runtime_.symbols));
  };
  const auto has = [this](Row arguments) {
    return is_needless(arguments[0], arguments[1]) ? one_solution(variable_count(arguments, runtime_.symbols))
                                                   : Reply{};
  };
  return names_.emplace(Names{define(1, start), define(2, identify), define(2, note), define(2, origin),
                              define(2, mark), define(2, has)});
}

}  // namespace dbcall::asking
