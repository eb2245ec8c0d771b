#include "session/why/why.hpp"

namespace dbcall {

size_t explain_answers(Workspace& /*workspace*/, GoalContext& /*context*/, const Query& /*query*/,
                       Notation /*notation*/, const std::function<void(std::string_view)>& /*write*/) {
  throw Failure("proofs are not supported");
}

std::string plan_drawing(Workspace& /*workspace*/, GoalContext& /*context*/, const Query& /*query*/) {
  throw Failure("drawings are not supported");
}

}  // namespace dbcall
