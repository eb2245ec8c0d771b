dbcall_layer(coupling SMALL
             EXCEPT lookahead.cpp planned_call.cpp site.cpp tables/agenda.cpp tables/answers.cpp tables/fact_set.cpp
                    tables/fixpoint.cpp tables/merging.cpp tables/tables.cpp tables/variants.cpp
             USES dbcall_forward)
