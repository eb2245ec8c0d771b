dbcall_test(library dbcall_prolog)
