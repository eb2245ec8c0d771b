#include "engine/active/propagation/propagation.hpp"

namespace dbcall {

struct Propagation::State {};
Propagation::Propagation(Reasoner& /*reasoner*/) {}
Propagation::~Propagation() = default;
Updates Propagation::settle(Updates requested) { return requested; }

}  // namespace dbcall
