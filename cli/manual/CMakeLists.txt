add_executable(dbcall_fill_template)
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
cmake_path(GET CMAKE_CURRENT_SOURCE_DIR PARENT_PATH cli)
dbcall_add_sources(dbcall_fill_template FILES ${sources} ${cli}/arguments/usage.cpp ${cli}/console/text.cpp)
target_compile_options(dbcall_fill_template PRIVATE -O0)
target_link_libraries(dbcall_fill_template PRIVATE dbcall::dbcall)

set(files dbcall.1 dbcall.bash dbcall.fish dbcall.zsh)
foreach(file ${files})
  set(template ${CMAKE_CURRENT_SOURCE_DIR}/${file}.in)
  add_custom_command(OUTPUT ${file} COMMAND dbcall_fill_template ${template} ${file}
                     DEPENDS dbcall_fill_template ${template} VERBATIM)
endforeach()
add_custom_target(dbcall_manual ALL DEPENDS ${files})
