dbcall_layer(coupling USES dbcall_forward)
