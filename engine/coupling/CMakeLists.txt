dbcall_layer(coupling SMALL
             EXCEPT sites/*_call.cpp sites/lookahead.cpp sites/site.cpp tabling/agenda.cpp tabling/answers.cpp
                    tabling/fact_set.cpp tabling/fixpoint.cpp tabling/merging.cpp tabling/tables.cpp
                    tabling/variants.cpp
             USES dbcall_forward)
