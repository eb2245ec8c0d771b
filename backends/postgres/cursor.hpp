#pragma once

#include <memory>

#include "backends/postgres/connection.hpp"

namespace dbcall::postgres {

std::unique_ptr<Cursor> open_cursor(Connection& connection, const Statement& statement, Symbols& symbols);

Parameters parameters_of(const Statement& statement, const Symbols& symbols);

// Adds an element to the text of an array, which starts as "{" and still needs its "}".
void append_element(std::string& array, std::optional<std::string_view> element);

}  // namespace dbcall::postgres
