#include "engine/forward/stopping.hpp"

namespace dbcall {

void rethrow_naming(const std::string& predicate, const Stopped& stopped, const Limits& limits,
                    std::chrono::steady_clock::time_point started) {
  const auto* inner = dynamic_cast<const StoppedInFixpoint*>(&stopped);
  if (inner != nullptr && std::chrono::steady_clock::now() - inner->started > inner->started - started) throw;
  if (!limits.should_stop()) throw;
  try {
    limits.stop(predicate);
  } catch (const Stopped& named) {
    throw StoppedInFixpoint(named.problem(), started);
  }
}

}  // namespace dbcall
