# A program that links the target static_runtime holds its own C++ runtime, and so starts sooner.
# A shared libpqxx, fmt or sanitizer would bring a second runtime into the process; then the target adds nothing.
add_library(static_runtime INTERFACE)

get_target_property(fmt_kind ${DBCALL_FMT} TYPE)
if(NOT DBCALL_LAZY_LIBPQ OR CMAKE_CXX_FLAGS MATCHES -fsanitize
   OR (fmt_kind STREQUAL SHARED_LIBRARY AND NOT fmt_VERSION MATCHES "^9\\."))
  return()
endif()
include(CheckLinkerFlag)
check_linker_flag(CXX "-static-libstdc++;-static-libgcc" DBCALL_HAVE_STATIC_RUNTIME)
if(NOT DBCALL_HAVE_STATIC_RUNTIME)
  return()
endif()

target_link_options(static_runtime INTERFACE -static-libstdc++ -static-libgcc LINKER:--as-needed)
set_target_properties(static_runtime PROPERTIES IN_EFFECT ON)
if(fmt_kind STREQUAL SHARED_LIBRARY)
  add_library(static_fmt OBJECT ${CMAKE_CURRENT_LIST_DIR}/static_fmt.cpp)
  target_link_libraries(static_fmt PRIVATE fmt::fmt)
  target_sources(static_runtime INTERFACE $<TARGET_OBJECTS:static_fmt>)
endif()
