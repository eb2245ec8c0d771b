dbcall_test(limits test_client)
