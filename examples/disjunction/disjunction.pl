% Reasons by cases. one_of(Claims) says that at least one claim of an ordered set is true.

:- forward(one_of/1, [merge(keep_strongest)]).

% Hyperresolution: either every premise holds, and then an outcome does, or an alternative to some premise holds.
one_of(Claims) :-
    law(id: Law),
    findall(Premise, premise(Law, Premise), Premises),
    setof(Outcome, outcome(Law, Outcome), Outcomes),
    foldl(add_alternatives, Premises, Outcomes, Claims).

% Plain Prolog, which reads the disjunctions so far.
add_alternatives(Premise, Claims, More) :-
    one_of(Known), selectchk(Premise, Known, Alternatives), ord_union(Claims, Alternatives, More).

% Subsumption: "bus" makes "bus or snow" useless.
keep_strongest(Old, New, Merged) :-
    append(Old, New, Facts), sort(Facts, Distinct), exclude(is_subsumed(Distinct), Distinct, Merged).

is_subsumed(Facts, one_of(Claims)) :- member(one_of(Fewer), Facts), Fewer \== Claims, ord_subset(Fewer, Claims).

certain(Claim) :- one_of([Claim]).
