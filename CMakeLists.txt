cmake_minimum_required(VERSION 3.22)
project(dbcall VERSION 0.1.0 LANGUAGES CXX)

option(DBCALL_TESTS "Build the tests" OFF)

include(cmake/toolchain.cmake)
include(cmake/batches.cmake)
include(cmake/layer.cmake)

find_package(fmt REQUIRED)
find_package(Boost 1.81 REQUIRED)
find_package(Threads REQUIRED)

# In the order that a goal flows through them. A folder sees only the folders that it names.
add_subdirectory(core)
add_subdirectory(frontend)
add_subdirectory(metaeval)
add_subdirectory(sqlgen)
add_subdirectory(backends)
add_subdirectory(cache)
add_subdirectory(engine)
add_subdirectory(session)
add_subdirectory(cli)

if(DBCALL_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
