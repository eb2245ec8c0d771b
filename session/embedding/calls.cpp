#include "session/embedding/calls.hpp"

#include "dbcall/error.hpp"

namespace dbcall {

Calls::Visit::Visit(Calls& calls) : calls_(calls) {
  std::thread::id inside;
  is_outermost_ = calls.caller_.compare_exchange_strong(inside, std::this_thread::get_id());
  if (is_outermost_ || inside == std::this_thread::get_id()) return;
  throw Error({Diagnostic{.message = "another thread is using this session",
                          .hint = "Give each thread a session of its own."}});
}

Calls::Visit::~Visit() {
  if (is_outermost_) calls_.caller_ = std::thread::id();
}

Calls::Call::Call(Calls& calls) : visit_(calls), calls_(calls) {
  if (calls.depth_++ > 0) return;
  ProgressCounts& progress = calls.limits_.progress();
  progress.rows_read = progress.round = progress.facts_derived = 0;
}

// A cancellation that came too late for this call must not stop the next.
Calls::Call::~Call() {
  if (--calls_.depth_ == 0) calls_.forget_cancellation();
}

void Calls::forget_cancellation() {
  limits_.finish();
  is_cancelled_ = false;
}

void Calls::cancel() noexcept {
  is_cancelled_ = true;
  limits_.cancel();
}

}  // namespace dbcall
