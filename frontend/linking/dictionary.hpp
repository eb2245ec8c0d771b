#pragma once

#include <vector>

#include "core/relation.hpp"
#include "frontend/linking/databases.hpp"

namespace dbcall {

// db_table/2, db_column/4, db_key/3 and db_foreign_key/5. They run under the label `system`, which leaves their
// plain names free for rules and tables.

std::vector<PredicateKey> dictionary_predicates(Symbols& symbols);
// The predicate that a goal of this name and arity means, if nothing else has the name.
std::optional<PredicateKey> dictionary_predicate(PredicateKey written, Symbols& symbols);
bool is_dictionary_predicate(PredicateKey key, const Symbols& symbols);

// The solutions of a call, whose arity says which it is: a cell for each variable of the arguments, which are numbered
// from 0. A name that is given matches as it would in a goal. Describes only the tables that the arguments allow.
RelationRef read_dictionary(Row arguments, Databases& databases);

}  // namespace dbcall
