find_package(SQLite3 REQUIRED)
find_package(PostgreSQL REQUIRED)

# It has no precompiled header, which would tie it to doctest.
add_library(test_support STATIC databases.cpp postgres_server.cpp relay.cpp)
target_include_directories(test_support PUBLIC ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(test_support PRIVATE SQLite::SQLite3 PostgreSQL::PostgreSQL)

add_library(test_client STATIC client.cpp watcher.cpp)
dbcall_precompile_test(test_client)
target_link_libraries(test_client PUBLIC dbcall_library test_support)

add_library(test_cases STATIC text_cases.cpp)
dbcall_precompile_test(test_cases)
target_link_libraries(test_cases PUBLIC test_client doctest::doctest)
