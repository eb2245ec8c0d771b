dbcall_layer(prolog ALONE running/dispatch.cpp USES dbcall_frontend)

file(GLOB_RECURSE texts CONFIGURE_DEPENDS *.pl)
set(embedded ${CMAKE_CURRENT_BINARY_DIR}/library_texts.cpp)
add_custom_command(
  OUTPUT ${embedded}
  COMMAND ${CMAKE_COMMAND} "-DTEXTS=${texts}" -DOUTPUT=${embedded} -P ${CMAKE_CURRENT_SOURCE_DIR}/embed_texts.cmake
  DEPENDS ${texts} embed_texts.cmake
  VERBATIM)
target_sources(dbcall_prolog PRIVATE ${embedded})

# Without these GCC merges the ends of the instructions into one jump, which the processor predicts badly.
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  set_source_files_properties(running/dispatch.cpp PROPERTIES COMPILE_OPTIONS "-fno-gcse;-fno-tree-vectorize")
endif()
