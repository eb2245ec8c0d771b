find_package(SQLite3 3.37 REQUIRED)
find_package(Iconv REQUIRED)
include(${PROJECT_SOURCE_DIR}/cmake/postgres_client.cmake)
include(${PROJECT_SOURCE_DIR}/cmake/static_runtime.cmake)

dbcall_layer(backends ALONE postgres/lazy_libpq.cpp USES dbcall_core SQLite::SQLite3 Iconv::Iconv postgres_client)
