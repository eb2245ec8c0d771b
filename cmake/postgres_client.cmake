# Makes the target dbcall_postgres_client: libpqxx, and a way to reach libpq.
# DBCALL_LAZY_LIBPQ says whether the command loads libpq on first use, which takes a static libpqxx that calls nothing
# but what lazy_libpq.cpp forwards. Otherwise both are linked in the ordinary way, as they always are by libdbcall.so:
# the archive's code is not position-independent.
find_package(PostgreSQL REQUIRED)
find_library(PQXX_LIBRARY pqxx REQUIRED)
set(lazy_libpq_source ${PROJECT_SOURCE_DIR}/backends/postgres/lazy_libpq.cpp)

# Only the archive beside the library is sure to be of the same release.
cmake_path(REPLACE_FILENAME PQXX_LIBRARY libpqxx.a OUTPUT_VARIABLE pqxx_archive)
if(NOT DEFINED DBCALL_LAZY_LIBPQ AND DBCALL_COMMAND AND CMAKE_SYSTEM_NAME STREQUAL Linux AND EXISTS ${pqxx_archive})
  file(WRITE ${PROJECT_BINARY_DIR}/empty_main.cpp "int main() {}\n")
  try_compile(DBCALL_LAZY_LIBPQ ${PROJECT_BINARY_DIR}
    SOURCES ${lazy_libpq_source} ${PROJECT_BINARY_DIR}/empty_main.cpp
    CMAKE_FLAGS "-DINCLUDE_DIRECTORIES=${PostgreSQL_INCLUDE_DIRS}"
    LINK_LIBRARIES -Wl,--whole-archive ${pqxx_archive} -Wl,--no-whole-archive ${CMAKE_DL_LIBS})
endif()

add_library(dbcall_postgres_client INTERFACE)
target_include_directories(dbcall_postgres_client SYSTEM INTERFACE ${PostgreSQL_INCLUDE_DIRS})
if(DBCALL_LAZY_LIBPQ)
  message(STATUS "The command loads libpq on first use")
  set(is_shared $<STREQUAL:$<TARGET_PROPERTY:TYPE>,SHARED_LIBRARY>)
  target_link_libraries(dbcall_postgres_client INTERFACE $<IF:${is_shared},${PQXX_LIBRARY},${pqxx_archive}>
                                                         ${CMAKE_DL_LIBS})
else()
  target_link_libraries(dbcall_postgres_client INTERFACE ${PQXX_LIBRARY} PostgreSQL::PostgreSQL)
endif()
