dbcall_test(gateway test_cases)
