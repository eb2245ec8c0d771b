dbcall_test(active test_cases)
