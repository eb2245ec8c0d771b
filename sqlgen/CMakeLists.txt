dbcall_layer(sqlgen USES dbcall_metaeval)
