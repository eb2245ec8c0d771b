dbcall_layer(metaeval USES dbcall_frontend)
