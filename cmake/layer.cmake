# dbcall_layer(NAME [SMALL] [USES targets...]) makes the library dbcall_NAME from the sources in the current folder.
# Its include path holds a link to that folder alone, so including a folder that it does not use fails to compile.
# SMALL is for code that runs once for a goal and never for a row: its size counts in every process's memory.
function(dbcall_layer name)
  cmake_parse_arguments(LAYER SMALL "" "USES" ${ARGN})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  file(RELATIVE_PATH folder ${PROJECT_SOURCE_DIR} ${CMAKE_CURRENT_SOURCE_DIR})
  set(root ${PROJECT_BINARY_DIR}/layers/${name})
  cmake_path(GET folder PARENT_PATH parent)
  file(MAKE_DIRECTORY ${root}/${parent})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR} ${root}/${folder} SYMBOLIC)
  add_library(dbcall_${name} STATIC ${sources})
  target_include_directories(dbcall_${name} PUBLIC ${root})
  target_link_libraries(dbcall_${name} PUBLIC ${LAYER_USES})
  if(LAYER_SMALL)
    target_compile_options(dbcall_${name} PRIVATE $<$<CONFIG:Release>:-Os>)
  endif()
endfunction()
