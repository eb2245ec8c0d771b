dbcall_layer(forward USES dbcall_prolog dbcall_cache)
