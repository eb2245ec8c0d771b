dbcall_test(prolog dbcall_prolog)
