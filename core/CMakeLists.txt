dbcall_layer(core USES fmt::fmt Boost::headers Threads::Threads)
