dbcall_test(gateway test_client)
