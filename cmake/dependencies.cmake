# Finds what the library is built on. Where a parent project has its own fmt or SQLite, those serve.
find_package(Boost 1.81 REQUIRED)
find_package(Threads REQUIRED)
find_package(Iconv REQUIRED)
include(${CMAKE_CURRENT_LIST_DIR}/postgres_client.cmake)

if(NOT TARGET fmt::fmt)
  find_package(fmt REQUIRED)
endif()
get_target_property(fmt_kind fmt::fmt TYPE)
if(fmt_kind STREQUAL STATIC_LIBRARY)
  # An archive may hold code that cannot go into a shared library.
  set(DBCALL_FMT fmt::fmt-header-only)
else()
  set(DBCALL_FMT fmt::fmt)
endif()

if(NOT TARGET SQLite::SQLite3)
  find_package(SQLite3 3.37 REQUIRED)
  include(CheckCXXSymbolExists)
  include(CMakePushCheckState)
  cmake_push_check_state(RESET)
  set(CMAKE_REQUIRED_DEFINITIONS -DSQLITE_ENABLE_PREUPDATE_HOOK)
  set(CMAKE_REQUIRED_LIBRARIES SQLite::SQLite3 Threads::Threads ${CMAKE_DL_LIBS})
  check_cxx_symbol_exists(sqlite3_preupdate_hook sqlite3.h DBCALL_HAVE_PREUPDATE_HOOK)
  cmake_pop_check_state()
  if(NOT DBCALL_HAVE_PREUPDATE_HOOK)
    unset(DBCALL_HAVE_PREUPDATE_HOOK CACHE)
    message(FATAL_ERROR
      "${SQLite3_LIBRARY} has no pre-update hook, through which dbcall learns what a transaction changes.\n"
      "Build SQLite with -DSQLITE_ENABLE_PREUPDATE_HOOK, and name it with -DSQLite3_LIBRARY=FILE and "
      "-DSQLite3_INCLUDE_DIR=FOLDER. Debian's libsqlite3-dev has the hook.")
  endif()
endif()
