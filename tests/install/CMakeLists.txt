if(NOT DBCALL_INSTALL OR NOT DBCALL_COMMAND OR DBCALL_SANITIZED)
  return()
endif()

add_executable(with_shop_server with_shop_server.cpp)
target_link_libraries(with_shop_server PRIVATE test_support)

# The tests build these in projects of their own. This target only tells clang-tidy and editors how.
add_library(install_clients OBJECT EXCLUDE_FROM_ALL host/host.cpp host/plugin.cpp
            ${PROJECT_SOURCE_DIR}/examples/embed/referrals.cpp)
target_link_libraries(install_clients PRIVATE dbcall::dbcall PostgreSQL::PostgreSQL SQLite::SQLite3 ${DBCALL_FMT})

# Each is a script of this folder.
foreach(script prefix debian subproject)
  add_test(NAME install_${script} COMMAND with_shop_server ${PROJECT_SOURCE_DIR}/examples/shop/shop.sql
                                          ${CMAKE_CURRENT_SOURCE_DIR}/${script} ${PROJECT_BINARY_DIR})
  set_tests_properties(install_${script} PROPERTIES LABELS install SKIP_RETURN_CODE 77 TIMEOUT 300
                       ENVIRONMENT "CXX=${CMAKE_CXX_COMPILER};CXXFLAGS=${CMAKE_CXX_FLAGS}")
endforeach()
# Without ccache it compiles the whole library.
set_tests_properties(install_subproject PROPERTIES TIMEOUT 1800 COST 300)

add_test(NAME sqlite_without_hook COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/without_hook ${PROJECT_BINARY_DIR})
set_tests_properties(sqlite_without_hook PROPERTIES LABELS install TIMEOUT 120 ENVIRONMENT CXX=${CMAKE_CXX_COMPILER})

add_test(NAME man_page COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/manual ${PROJECT_BINARY_DIR} man)
foreach(shell bash fish zsh)
  add_test(NAME ${shell}_completion COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/manual ${PROJECT_BINARY_DIR} ${shell})
endforeach()
set_tests_properties(man_page bash_completion fish_completion zsh_completion PROPERTIES LABELS install TIMEOUT 120)
# The tests do not make anyone install these two shells.
set_tests_properties(fish_completion zsh_completion PROPERTIES SKIP_RETURN_CODE 77)
