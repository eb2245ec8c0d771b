#pragma once

#include <cstdint>
#include <set>
#include <string_view>

namespace dbcall::postgres {

// Whether no transaction but these, by the low half of their ids, has ended between two snapshots.
bool differ_only_by(std::string_view earlier, std::string_view later, const std::set<uint32_t>& ids);

}  // namespace dbcall::postgres
