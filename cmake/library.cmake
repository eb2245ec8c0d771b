# The layers are compiled once, for both the command and libdbcall.so. The command holds its own copy of them, and so
# starts sooner. The library shows only the public API, so nothing else in it can meet a name of its user's.
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
# Otherwise GCC inlines no function that a shared library might export.
add_compile_options($<$<CXX_COMPILER_ID:GNU>:-fno-semantic-interposition>)

if(NOT PROJECT_IS_TOP_LEVEL)
  # What a parent project has chosen for its own code would break ours.
  set(CMAKE_UNITY_BUILD OFF)
  add_compile_options(-fvisibility=default -Wno-error)
endif()

file(GLOB DBCALL_PUBLIC_HEADERS CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/include/dbcall/*.hpp)

# dbcall_export_public_names(TARGET) hides all but the classes and functions that the public headers define or declare
# in namespace dbcall. Such a declaration starts in the first column.
function(dbcall_export_public_names target)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${DBCALL_PUBLIC_HEADERS})
  set(names)
  foreach(header ${DBCALL_PUBLIC_HEADERS})
    file(READ ${header} text)
    string(REGEX MATCHALL "\n(class|struct) [A-Za-z0-9_]+ |\n[A-Za-z[][^\n(=]* [a-z0-9_]+\\(" declarations "${text}")
    list(TRANSFORM declarations REPLACE "^.* ([A-Za-z0-9_]+).$" "\\1")
    list(APPEND names ${declarations})
  endforeach()
  list(REMOVE_DUPLICATES names)

  set(patterns)
  foreach(name ${names})
    string(LENGTH ${name} length)
    # As they are mangled: functions, const methods, and virtual tables and type information.
    foreach(kind N NK T?N)
      string(APPEND patterns "    _Z${kind}6dbcall${length}${name}*;\n")
    endforeach()
  endforeach()
  set(script ${CMAKE_CURRENT_BINARY_DIR}/${target}.exports)
  file(CONFIGURE OUTPUT ${script} CONTENT "{\n  global:\n${patterns}  local: *;\n};\n" @ONLY)
  target_link_options(${target} PRIVATE LINKER:--version-script=${script})
  set_property(TARGET ${target} APPEND PROPERTY LINK_DEPENDS ${script})
endfunction()
