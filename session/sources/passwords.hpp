#pragma once

#include <string>
#include <string_view>

namespace dbcall {

// The text with a star for each character of a password in a URI, so that a caret under it stays in place.
std::string without_passwords(std::string_view text);

}  // namespace dbcall
