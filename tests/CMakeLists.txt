find_package(doctest REQUIRED)

# Programs and libraries then have the same options, and can share a precompiled header.
set(CMAKE_POSITION_INDEPENDENT_CODE OFF)
# Tests take longer to compile than to run. A fast assert is one call, and an exception in it ends the case.
add_compile_options(-O0)
add_compile_definitions(DOCTEST_CONFIG_SUPER_FAST_ASSERTS $<$<BOOL:${DBCALL_SANITIZED}>:DBCALL_SANITIZED>)

add_library(test_main STATIC support/main.cpp)
target_link_libraries(test_main PUBLIC doctest::doctest)
target_include_directories(test_main PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})

function(dbcall_precompile_test target)
  target_link_libraries(${target} PRIVATE doctest::doctest)
  dbcall_precompile(${target} test HEADERS <random> <doctest/doctest.h> USES doctest::doctest)
endfunction()

# The thread sanitizer runs each file of tests that starts a thread, and these, in which dbcall starts its own.
set(starts_a_thread "std::j?thread[ >(]|std::async|Watcher")
set(also_threaded "/(large_graphs|limits|postgres_faults|stopping|terminal|watch)_test[.]cpp$")

# Takes the other files of tests out of the list.
function(dbcall_keep_threaded list)
  foreach(file ${${list}})
    file(STRINGS ${file} lines REGEX "${starts_a_thread}" LIMIT_COUNT 1)
    if(file MATCHES "_test[.]cpp$" AND NOT file MATCHES "${also_threaded}" AND "${lines}" STREQUAL "")
      list(REMOVE_ITEM ${list} ${file})
    endif()
  endforeach()
  set(${list} ${${list}} PARENT_SCOPE)
endfunction()

# The last of these start first, so that none is left to run alone.
set(slow_suites cli cluster limits active backends commit gateway property)

add_custom_target(suites)

# dbcall_test(NAME libraries...) makes the program test_NAME from the sources in the current folder.
function(dbcall_test name)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  if(CMAKE_BUILD_TYPE STREQUAL Thread)
    dbcall_keep_threaded(sources)
  endif()
  add_executable(test_${name})
  if(NOT sources)
    target_sources(test_${name} PRIVATE ${PROJECT_SOURCE_DIR}/tests/support/main.cpp)
  endif()
  dbcall_add_sources(test_${name} FILES ${sources})
  target_link_libraries(test_${name} PRIVATE test_main ${ARGN})
  dbcall_precompile_test(test_${name})
  target_compile_definitions(test_${name} PRIVATE DBCALL_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  add_test(NAME ${name} COMMAND test_${name})
  list(FIND slow_suites ${name} rank)
  math(EXPR cost "${rank} + 2")
  set_tests_properties(${name} PROPERTIES COST ${cost})
  if(sources MATCHES "_test[.]cpp")
    add_dependencies(suites test_${name})
  else()
    set_tests_properties(${name} PROPERTIES DISABLED ON)
  endif()
endfunction()

file(GLOB suites CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(suite ${suites})
  cmake_path(GET suite PARENT_PATH folder)
  add_subdirectory(${folder})
endforeach()
