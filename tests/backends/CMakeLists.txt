dbcall_test(backends dbcall_backends dbcall_sqlgen test_support static_runtime)

get_target_property(runtime_is_static static_runtime IN_EFFECT)
if(runtime_is_static)
  add_test(NAME libraries_at_start COMMAND ldd $<TARGET_FILE:dbcall>)
  set_tests_properties(libraries_at_start PROPERTIES FAIL_REGULAR_EXPRESSION "libpq;libfmt;libstdc")
endif()

if(DBCALL_LAZY_LIBPQ AND NOT CMAKE_BUILD_TYPE STREQUAL Thread)
  # An empty file hides the real library. The helpers for tests name libpq too, but need not load it at the start.
  file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/broken/libpq.so.5 "")
  target_link_options(test_backends PRIVATE LINKER:--as-needed)
  add_test(NAME without_libpq COMMAND test_backends --no-skip "--test-case=without libpq*")
  set_tests_properties(without_libpq PROPERTIES ENVIRONMENT LD_LIBRARY_PATH=${CMAKE_CURRENT_BINARY_DIR}/broken)
endif()
