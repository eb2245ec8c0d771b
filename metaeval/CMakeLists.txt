dbcall_layer(metaeval SMALL USES dbcall_frontend)
