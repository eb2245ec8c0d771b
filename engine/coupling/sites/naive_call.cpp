#include "engine/coupling/sites/planned_call.hpp"

namespace dbcall {
namespace {

// Nested loops can make millions of calls, which no server answers in any time that a user would wait.
constexpr size_t kMostNaiveCalls = 10'000;

class NaiveCall final : public PlannedCall {
 public:
  NaiveCall(Unfolded unfolded, size_t reply_width, Planner& planner)
      : PlannedCall(std::move(unfolded), reply_width, planner, false) {}

  Reply answer(Row inputs) override {
    if (!inputs.empty() && !is_resident() && ++calls_ >= kMostNaiveCalls && is_cheaper_resident(calls_))
      become_resident();
    return fetch(inputs);
  }

 private:
  size_t calls_ = 0;
};

}  // namespace

std::unique_ptr<PlannedCall> make_naive_call(Unfolded unfolded, size_t reply_width, Planner& planner) {
  return std::make_unique<NaiveCall>(std::move(unfolded), reply_width, planner);
}

}  // namespace dbcall
