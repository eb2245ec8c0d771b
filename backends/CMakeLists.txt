if(NOT DBCALL_LAZY_LIBPQ)
  set_source_files_properties(postgres/lazy_libpq.cpp PROPERTIES HEADER_FILE_ONLY ON)
endif()

dbcall_layer(backends ALONE postgres/lazy_libpq.cpp
             USES dbcall_core SQLite::SQLite3 Iconv::Iconv dbcall_postgres_client)
