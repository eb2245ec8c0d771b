dbcall_layer(backends USES dbcall_core)
