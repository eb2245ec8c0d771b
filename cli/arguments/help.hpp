#pragma once

#include <string>
#include <string_view>

namespace dbcall::cli {

// Of one command or, if there is none of that name, of them all.
std::string help_text(std::string_view command_name);

}  // namespace dbcall::cli
