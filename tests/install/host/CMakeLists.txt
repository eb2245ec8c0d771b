# A demanding user: it calls dbcall from a shared library of its own, hides its symbols, asks for an older C++, and
# uses libpq, SQLite and fmt itself.
cmake_minimum_required(VERSION 3.22)
project(host LANGUAGES CXX)

find_package(PostgreSQL REQUIRED)
find_package(SQLite3 REQUIRED)
find_package(fmt REQUIRED)

add_executable(host host.cpp)
target_compile_features(host PRIVATE cxx_std_20)
target_link_libraries(host PRIVATE plugin PostgreSQL::PostgreSQL SQLite::SQLite3 fmt::fmt)

set(CMAKE_CXX_STANDARD 14)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
if(DBCALL_URL)
  include(FetchContent)
  FetchContent_Declare(dbcall GIT_REPOSITORY ${DBCALL_URL} GIT_TAG main ${DBCALL_FOLDERS})
  FetchContent_MakeAvailable(dbcall)
  add_executable(referrals ${dbcall_SOURCE_DIR}/examples/embed/referrals.cpp)
  target_link_libraries(referrals PRIVATE dbcall::dbcall)
else()
  find_package(dbcall ${WANTED_VERSION} REQUIRED)
endif()

add_library(plugin SHARED plugin.cpp)
target_link_libraries(plugin PRIVATE dbcall::dbcall)
