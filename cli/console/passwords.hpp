#pragma once

#include <cstddef>
#include <string>

namespace dbcall::cli {

// Replaces with *** each password in `scheme://user:password@` and in `password=...`.
std::string hide_passwords(std::string text);
// Also moves a byte offset so that it keeps pointing at the same thing.
std::string hide_passwords(std::string text, size_t& offset);

}  // namespace dbcall::cli
