add_library(dbcall_api INTERFACE)
target_include_directories(dbcall_api INTERFACE ${PROJECT_SOURCE_DIR}/include)

dbcall_layer(session SMALL EXCEPT answering/answer*.cpp cell.cpp USES dbcall_active dbcall_api)

# What the command links: the public headers, and the code without its internal headers.
add_library(dbcall_library INTERFACE)
target_link_libraries(dbcall_library INTERFACE dbcall_api $<LINK_ONLY:dbcall_session>)

# What other programs link. The linker takes from the lower layers all that this one needs.
add_library(dbcall_shared SHARED $<TARGET_OBJECTS:dbcall_session>)
add_library(dbcall::dbcall ALIAS dbcall_shared)
target_link_libraries(dbcall_shared PRIVATE PostgreSQL::PostgreSQL dbcall_session)
target_link_options(dbcall_shared PRIVATE LINKER:--gc-sections)
target_include_directories(dbcall_shared INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_compile_features(dbcall_shared INTERFACE cxx_std_20)
dbcall_export_public_names(dbcall_shared)
# A minor release may add a member to a struct, and so needs its users compiled again.
set_target_properties(dbcall_shared PROPERTIES
  OUTPUT_NAME dbcall
  EXPORT_NAME dbcall
  LINKER_LANGUAGE CXX
  VERSION ${PROJECT_VERSION}
  SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
