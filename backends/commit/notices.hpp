#pragma once

#include "backends/commit/survey.hpp"

// What dbcall says of a transaction that is not finished.
namespace dbcall::commit {

// Such as "the transaction 12 over 'a' and 'b' (2024-03-01 09:30:00 UTC)".
std::string title_of(const Record& record);

Problem unfinished(const Decided& decided);
// Nothing, unless the record is in a copy and one of the sites may lack its share.
std::optional<Problem> left_in_a_copy(const Decided& decided);
Problem cannot_be_finished(const Decided& decided, size_t place, const std::string& cause);
Problem lacks_consent(const Decided& decided, size_t place, const std::string& remedy);
Problem finished(const Decided& decided);

}  // namespace dbcall::commit
