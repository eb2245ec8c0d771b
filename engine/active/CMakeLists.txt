dbcall_layer(active USES dbcall_coupling)
