dbcall_layer(frontend USES dbcall_core)
