dbcall_test(limits test_client dbcall_core)
target_compile_definitions(test_limits PRIVATE $<$<CONFIG:Release>:DBCALL_OPTIMISED>)
