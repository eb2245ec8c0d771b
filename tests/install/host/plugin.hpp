#pragma once

#include <string>

// The first cell of the goal's last answer, or how many errors it raised.
__attribute__((visibility("default"))) std::string ask_dbcall(const std::string& source, const std::string& goal);
