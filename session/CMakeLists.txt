add_library(dbcall_api INTERFACE)
target_include_directories(dbcall_api INTERFACE ${PROJECT_SOURCE_DIR}/include)

dbcall_layer(session SMALL EXCEPT answering/answer*.cpp cell.cpp USES dbcall_active dbcall_api)

# What a client links: the public headers, and the code without its internal headers.
add_library(dbcall_library INTERFACE)
target_link_libraries(dbcall_library INTERFACE dbcall_api $<LINK_ONLY:dbcall_session>)
