#pragma once

#include <memory>
#include <string>

#include "backends/source.hpp"

namespace dbcall::sqlite {

class Connection;

std::unique_ptr<Source> open_file(const SourceAddress& address, Symbols& symbols, Limits& limits);
// A source over a database that has no file.
std::unique_ptr<Source> adopt(std::string name, std::unique_ptr<Connection> connection, Symbols& symbols);

// Null unless the source is a whole SQLite file. Its next transaction may have another.
Connection* connection_of(Source& source);

}  // namespace dbcall::sqlite
