dbcall_layer(frontend SMALL EXCEPT characters.cpp lexer.cpp operators.cpp parser.cpp reader.cpp writer.cpp
             USES dbcall_core)
