# Most of a file's build time goes into the headers and templates that its neighbours use too, so compiling them as
# one unit makes a cold build several times as fast. Without it, a change to one file is rebuilt sooner.
option(DBCALL_BATCHES "Compile the files of a folder together" ON)

# dbcall_add_sources(TARGET [SMALL] FILES files...) adds the files to the target. SMALL compiles them for size.
function(dbcall_add_sources target)
  cmake_parse_arguments(ARG SMALL "" FILES ${ARGN})
  set(units ${ARG_FILES})
  if(DBCALL_BATCHES AND units)
    # An edit may give two files of a batch a name in common.
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${units})
    execute_process(COMMAND ${PROJECT_SOURCE_DIR}/scripts/batches ${units}
                    OUTPUT_VARIABLE lines OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
    string(REPLACE "\n" ";" lines "${lines}")
    set(units)
    foreach(line ${lines})
      string(REGEX MATCHALL "[^\t]+" members "${line}")
      list(GET members 0 first)
      file(RELATIVE_PATH name ${PROJECT_SOURCE_DIR} ${first})
      set(unit ${PROJECT_BINARY_DIR}/batches/${name})
      set(text)
      foreach(member ${members})
        file(RELATIVE_PATH path ${unit}/.. ${member})
        string(APPEND text "#include \"${path}\"\n")
      endforeach()
      file(CONFIGURE OUTPUT ${unit} CONTENT "${text}" @ONLY)
      list(APPEND units ${unit})
    endforeach()
    # GCC takes a file that is included for a header, whose classes may not hold anything of an unnamed namespace.
    set_property(SOURCE ${units} APPEND PROPERTY COMPILE_OPTIONS $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
  endif()
  target_sources(${target} PRIVATE ${units})
  if(ARG_SMALL)
    set_property(SOURCE ${units} APPEND PROPERTY COMPILE_OPTIONS $<$<CONFIG:Release>:-Os>)
  endif()
endfunction()
