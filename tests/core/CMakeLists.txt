dbcall_test(core dbcall_core)
