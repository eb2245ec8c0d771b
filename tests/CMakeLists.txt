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

# dbcall_test(NAME libraries...) makes the program test_NAME from the sources in the current folder.
function(dbcall_test name)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  add_executable(test_${name})
  dbcall_add_sources(test_${name} FILES ${sources})
  target_link_libraries(test_${name} PRIVATE test_main ${ARGN})
  dbcall_precompile_test(test_${name})
  target_compile_definitions(test_${name} PRIVATE DBCALL_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  add_test(NAME ${name} COMMAND test_${name})
endfunction()

file(GLOB suites CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(suite ${suites})
  cmake_path(GET suite PARENT_PATH folder)
  add_subdirectory(${folder})
endforeach()
