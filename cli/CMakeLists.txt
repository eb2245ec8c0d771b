find_package(CLI11 REQUIRED)
# Only its header: shell/libedit.cpp loads the library on first use.
find_path(LIBEDIT_INCLUDE_DIR histedit.h REQUIRED)

# As for a layer, the include path holds a link to this folder alone, so the command sees only the public API.
set(root ${PROJECT_BINARY_DIR}/layers/cli)
file(MAKE_DIRECTORY ${root})
file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR} ${root}/cli SYMBOLIC)
include_directories(${root})
add_compile_definitions(DBCALL_VERSION="${PROJECT_VERSION}")

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/cli/manual/[^/]*$")
dbcall_take(sources small arguments/*.cpp shell/*.cpp)
add_executable(dbcall)
dbcall_add_sources(dbcall FILES ${sources})
dbcall_add_sources(dbcall SMALL FILES ${small})
target_include_directories(dbcall SYSTEM PRIVATE ${LIBEDIT_INCLUDE_DIR})
target_link_libraries(dbcall PRIVATE dbcall_library CLI11::CLI11 static_runtime Threads::Threads ${CMAKE_DL_LIBS})
target_link_options(dbcall PRIVATE LINKER:--gc-sections)
if(HAVE_MOLD)
  # Code that seldom runs stands together, and so stays out of memory.
  target_link_options(dbcall PRIVATE LINKER:-z,keep-text-section-prefix $<$<CONFIG:Release>:LINKER:--icf=safe>)
endif()
set_target_properties(dbcall PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

add_subdirectory(manual)
