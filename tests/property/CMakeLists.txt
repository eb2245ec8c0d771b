dbcall_test(property test_client)
