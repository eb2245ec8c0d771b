dbcall_layer(frontend SMALL EXCEPT syntax/*.cpp USES dbcall_core)
