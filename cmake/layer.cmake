# dbcall_layer(NAME [SMALL [EXCEPT files...]] [ALONE files...] [USES targets...]) makes the library dbcall_NAME from the
# sources in the current folder.
# Its include path holds a link to that folder alone, so including a folder that it does not use fails to compile.
# SMALL is for code that runs once for a goal and never for a row: its size counts in every process's memory.
# EXCEPT names, by patterns, the files of such a folder that do run for each row or character.
# ALONE names those that stay out of batches, since they have settings of their own.
function(dbcall_layer name)
  cmake_parse_arguments(LAYER SMALL "" "ALONE;EXCEPT;USES" ${ARGN})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  file(RELATIVE_PATH folder ${PROJECT_SOURCE_DIR} ${CMAKE_CURRENT_SOURCE_DIR})
  set(root ${PROJECT_BINARY_DIR}/layers/${name})
  cmake_path(GET folder PARENT_PATH parent)
  file(MAKE_DIRECTORY ${root}/${parent})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR} ${root}/${folder} SYMBOLIC)
  add_library(dbcall_${name} STATIC)
  target_include_directories(dbcall_${name} PUBLIC ${root})
  target_link_libraries(dbcall_${name} PUBLIC ${LAYER_USES})
  dbcall_take(sources alone ${LAYER_ALONE})
  target_sources(dbcall_${name} PRIVATE ${alone})
  if(LAYER_SMALL)
    dbcall_take(sources fast ${LAYER_EXCEPT})
    dbcall_add_sources(dbcall_${name} FILES ${fast})
    dbcall_add_sources(dbcall_${name} SMALL FILES ${sources})
  else()
    dbcall_add_sources(dbcall_${name} FILES ${sources})
  endif()
endfunction()

# Moves the files that match the patterns from one list to a new one.
function(dbcall_take from to)
  set(taken)
  foreach(pattern ${ARGN})
    file(GLOB matched ${pattern})
    if(NOT matched)
      message(FATAL_ERROR "${CMAKE_CURRENT_SOURCE_DIR} has no file ${pattern}")
    endif()
    list(APPEND taken ${matched})
    list(REMOVE_ITEM ${from} ${matched})
  endforeach()
  set(${from} ${${from}} PARENT_SCOPE)
  set(${to} ${taken} PARENT_SCOPE)
endfunction()
