# Most of a file's build time goes into the headers and templates that its neighbours use too, so compiling them as
# one unit makes a cold build several times as fast. The smaller the unit, the sooner a change to one file is rebuilt.
set(DBCALL_BATCHES LAYERS CACHE STRING "Which files are compiled together: those of LAYERS or of FOLDERS, or OFF")
if(DBCALL_BATCHES AND NOT DBCALL_BATCHES STREQUAL LAYERS)
  set(DBCALL_BATCHES FOLDERS)
endif()
if(DBCALL_BATCHES STREQUAL LAYERS AND CMAKE_CXX_COMPILER_LAUNCHER MATCHES ccache$)
  # Otherwise ccache keeps nothing that uses a precompiled header.
  list(PREPEND CMAKE_CXX_COMPILER_LAUNCHER env CCACHE_SLOPPINESS=pch_defines,time_macros)
endif()
set(DBCALL_FOR_SIZE $<$<CONFIG:Release>:-Os>)

# dbcall_add_sources(TARGET [SMALL] FILES files...) adds the files to the target. SMALL compiles them for size.
function(dbcall_add_sources target)
  cmake_parse_arguments(ARG SMALL "" FILES ${ARGN})
  set(units ${ARG_FILES})
  if(DBCALL_BATCHES AND units)
    # An edit may give two files of a batch a name in common.
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${units})
    execute_process(COMMAND ${PROJECT_SOURCE_DIR}/scripts/batches ${DBCALL_BATCHES} ${units}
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
    set_property(SOURCE ${units} APPEND PROPERTY COMPILE_OPTIONS ${DBCALL_FOR_SIZE})
  endif()
endfunction()

# dbcall_precompile(TARGET KIND [OPTIONS options...] [HEADERS headers...] [USES targets...]) gives the target the
# standard library, and those headers, precompiled. That fits only code with the same options, so each kind has its own.
# Smaller batches go without, and so show an include that is missing.
function(dbcall_precompile target kind)
  cmake_parse_arguments(ARG "" "" "OPTIONS;HEADERS;USES" ${ARGN})
  if(NOT DBCALL_BATCHES STREQUAL LAYERS)
    return()
  endif()
  set(shared dbcall_precompiled_${kind})
  if(NOT TARGET ${shared})
    file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/batches/empty.cpp CONTENT "")
    add_library(${shared} OBJECT EXCLUDE_FROM_ALL ${PROJECT_BINARY_DIR}/batches/empty.cpp)
    target_compile_options(${shared} PRIVATE ${ARG_OPTIONS})
    target_link_libraries(${shared} PRIVATE Threads::Threads ${ARG_USES})
    set(standard algorithm array atomic charconv chrono cmath condition_variable deque filesystem fstream functional map
                 memory memory_resource mutex numeric optional set span sstream string thread unordered_map
                 unordered_set variant vector)
    list(TRANSFORM standard REPLACE ".+" "<\\0>")
    target_precompile_headers(${shared} PRIVATE ${standard} ${ARG_HEADERS})
    # A header from ccache would otherwise look out of date.
    target_compile_options(${shared} PRIVATE "$<$<CXX_COMPILER_ID:Clang>:SHELL:-Xclang -fno-pch-timestamp>")
  endif()
  target_precompile_headers(${target} REUSE_FROM ${shared})
endfunction()
