# The build types Address (with undefined behaviour and leaks) and Thread, for Clang. scripts/sanitize runs them.
if(CMAKE_BUILD_TYPE STREQUAL Address)
  set(checks -fsanitize=address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS
             -fsanitize-ignorelist=${CMAKE_CURRENT_LIST_DIR}/sanitizers.ignore)
elseif(CMAKE_BUILD_TYPE STREQUAL Thread)
  set(checks -fsanitize=thread)
else()
  return()
endif()
set(DBCALL_SANITIZED ON)
list(JOIN checks " " checks)
string(APPEND CMAKE_CXX_FLAGS " ${checks} -fno-omit-frame-pointer")

# Optimising doubles the time to compile, which only the inner loops earn back in one run of the tests.
if(CMAKE_BUILD_TYPE STREQUAL Address)
  set(DBCALL_HOT_LAYERS core frontend prolog forward)
  set(DBCALL_HOT_OPTIONS -O1 -fno-sanitize=object-size)
  add_compile_options(-fsanitize-address-outline-instrumentation)
endif()
