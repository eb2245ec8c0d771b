#pragma once

#include <functional>
#include <memory>
#include <string>

#include "backends/csv/sheet.hpp"
#include "backends/sqlite/connection.hpp"

namespace dbcall::csv {

// Lets the connection's statements read a sheet as the table `name`. `sheet` is called when one first does.
void add_virtual_table(sqlite::Connection& connection, const std::string& name,
                       std::function<std::shared_ptr<Sheet>()> sheet);

}  // namespace dbcall::csv
