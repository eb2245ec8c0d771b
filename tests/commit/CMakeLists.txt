dbcall_test(commit test_client dbcall_backends)
target_sources(test_commit PRIVATE ../cli/program.cpp)
target_compile_definitions(test_commit PRIVATE DBCALL_PROGRAM="$<TARGET_FILE:dbcall>")
add_dependencies(test_commit dbcall)
