set(rules_fixture ${PROJECT_SOURCE_DIR}/tests/frontend/fixture.cpp)

dbcall_test(fuzz dbcall_frontend dbcall_backends test_support)
target_sources(test_fuzz PRIVATE ${rules_fixture})

# dbcall_fuzzer(NAME SOURCES files... USES libraries...) makes the libFuzzer program that calls fuzz_NAME.
function(dbcall_fuzzer name)
  cmake_parse_arguments(ARG "" "" "SOURCES;USES" ${ARGN})
  add_executable(fuzz_${name} ${ARG_SOURCES})
  target_include_directories(fuzz_${name} PRIVATE ${PROJECT_SOURCE_DIR}/tests)
  target_compile_definitions(fuzz_${name} PRIVATE DOCTEST_CONFIG_DISABLE)
  target_link_libraries(fuzz_${name} PRIVATE doctest::doctest ${ARG_USES})
  target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer LINKER:--defsym=LLVMFuzzerTestOneInput=fuzz_${name})
endfunction()

# The script `run` configures such a build.
if(CMAKE_CXX_FLAGS MATCHES fuzzer-no-link)
  dbcall_fuzzer(rules SOURCES rules.cpp ${rules_fixture} USES dbcall_frontend)
  dbcall_fuzzer(csv SOURCES csv.cpp USES dbcall_backends test_support)
endif()
