#pragma once

#include <string>
#include <vector>

#include "session/questions/answer_type.hpp"

namespace dbcall {

// What `why` shows at a question: the rules that led to it, innermost first. `frames` is the list that
// engine/coupling/asking describes, and `position` is where ask/4 was called.
std::vector<std::string> rule_chain(Value frames, Position position, const Phrasing& phrasing, const SourceMap& texts);

}  // namespace dbcall
