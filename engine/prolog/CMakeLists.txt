dbcall_layer(prolog USES dbcall_frontend)
