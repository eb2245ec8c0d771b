dbcall_layer(cache USES dbcall_backends dbcall_sqlgen)
