dbcall_test(cli test_support)
target_compile_definitions(test_cli PRIVATE DBCALL_PROGRAM="$<TARGET_FILE:dbcall>")
add_dependencies(test_cli dbcall)
