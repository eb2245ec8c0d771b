dbcall_layer(sqlgen SMALL USES dbcall_metaeval)
