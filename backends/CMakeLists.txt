find_package(SQLite3 3.37 REQUIRED)
find_package(PostgreSQL REQUIRED)
find_library(PQXX_LIBRARY pqxx REQUIRED)

dbcall_layer(backends USES dbcall_core SQLite::SQLite3 ${PQXX_LIBRARY} PostgreSQL::PostgreSQL)
