dbcall_layer(core USES ${DBCALL_FMT} Boost::headers Threads::Threads)
