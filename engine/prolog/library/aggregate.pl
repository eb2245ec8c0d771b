% Collecting and aggregating solutions. The translation to SQL gives the same answers as these definitions.

%! bagof/3 meta=?^? protected
%! setof/3 meta=?^? protected
bagof(Template, Quantified, Bag) :-
    must_be(list_or_partial_list, Bag),
    strip_quantifiers(Quantified, Template, Goal, Bound),
    term_variables(Bound, BoundVariables),
    term_variables(BoundVariables-Goal, Variables),
    append(BoundVariables, Free, Variables),
    (   Free == []
    ->  findall(Template, Goal, Found),
        Found \== [],
        Bag = Found
    ;   Key =.. [v|Free],
        findall(Key-Template, Goal, Pairs),
        share_key_variables(Pairs, _),
        keysort(Pairs, Sorted),
        group_pairs_by_key(Sorted, Groups),
        member(Key-Bag, Groups)
    ).

setof(Template, Goal, Set) :- must_be(list_or_partial_list, Set), bagof(Template, Goal, Bag), sort(Bag, Set).

strip_quantifiers(Quantified, SoFar, Goal, Bound) :-
    (   nonvar(Quantified), Quantified = Variables^Inner -> strip_quantifiers(Inner, SoFar-Variables, Goal, Bound)
    ;   Goal = Quantified, Bound = SoFar
    ).

% Makes keys that are variants of each other identical, so that sorting brings them together.
share_key_variables([], _).
share_key_variables([Key-_|Pairs], Shared) :-
    (   ground(Key) -> true ; term_variables(Key, Variables), append(Variables, _, Shared) ),
    share_key_variables(Pairs, Shared).

%! aggregate_all/3 meta=?^? finite=1
%! aggregate_all/4 meta=??^? finite=1
%! aggregate/3 meta=?^? finite=1
%! aggregate/4 meta=??^? finite=1
aggregate_all(Spec, Goal, Result) :-
    aggregate_parts(Spec, Parts, [], Found),
    (   Parts = [Part] -> aggregate_part(Part, Goal)
    ;   \+ memberchk(collect(_, _, _), Parts) -> accumulate_parts(Parts, Goal)
    ;   term_variables(Spec, Variables), findall(Variables, Goal, Rows), aggregate_rows(Parts, Variables, Rows)
    ),
    Result = Found.

aggregate_all(Spec, Discriminator, Goal, Result) :-
    aggregate_parts(Spec, Parts, [], Found),
    term_variables(Spec, Variables),
    findall(Discriminator-Variables, Goal, Pairs),
    sort(Pairs, Distinct),
    pairs_values(Distinct, Rows),
    aggregate_rows(Parts, Variables, Rows),
    Result = Found.

aggregate(Spec, Goal, Result) :-
    aggregate_parts(Spec, Parts, [], Found),
    term_variables(Spec, Variables),
    bagof(Variables, Goal, Rows),
    aggregate_rows(Parts, Variables, Rows),
    Result = Found.

aggregate(Spec, Discriminator, Goal, Result) :-
    aggregate_parts(Spec, Parts, [], Found),
    term_variables(Spec, Variables),
    setof(Discriminator-Variables, Goal, Distinct),
    pairs_values(Distinct, Rows),
    aggregate_rows(Parts, Variables, Rows),
    Result = Found.

% Lists the single aggregates of a template, each with the variable that its result goes to.
aggregate_parts(Spec, Parts, Rest, Result) :-
    (   var(Spec) -> instantiation_error(Spec)
    ;   single_aggregate(Spec, Part, Result) -> Parts = [Part|Rest]
    ;   compound(Spec)
    ->  Spec =.. [Name|Specs],
        each_aggregate_parts(Specs, Parts, Rest, Results),
        Result =.. [Name|Results]
    ;   domain_error(aggregate_template, Spec)
    ).

each_aggregate_parts([], Parts, Parts, []).
each_aggregate_parts([Spec|Specs], Parts, Rest, [Result|Results]) :-
    aggregate_parts(Spec, Parts, Middle, Result),
    each_aggregate_parts(Specs, Middle, Rest, Results).

single_aggregate(count, count(Count), Count).
single_aggregate(sum(E), sum(E, Sum), Sum).
single_aggregate(avg(E), avg(E, Average), Average).
single_aggregate(min(E), best(<, E, [], Min, _), Min).
single_aggregate(max(E), best(>, E, [], Max, _), Max).
single_aggregate(min(E, W), best(<, E, W, Min, Witness), min(Min, Witness)).
single_aggregate(max(E, W), best(>, E, W, Max, Witness), max(Max, Witness)).
single_aggregate(bag(Template), collect(bag, Template, Bag), Bag).
single_aggregate(set(Template), collect(set, Template, Set), Set).

aggregate_rows([], _, _).
aggregate_rows([Part|Parts], Variables, Rows) :-
    aggregate_part(Part, '$row_of'(Rows, Variables)),
    aggregate_rows(Parts, Variables, Rows).

aggregate_part(collect(Kind, Template, Items), Goal) :-
    !,
    findall(Template, Goal, Bag),
    (   Kind == set -> sort(Bag, Items) ; Items = Bag ).
aggregate_part(Part, Goal) :-
    State = state(0, 0, []),
    '$updates'(Since),
    (   call(Goal), '$no_updates'(Since, 'an aggregate'), accumulate(Part, State), fail
    ;   accumulated(Part, State)
    ).

accumulate_parts(Parts, Goal) :-
    fresh_states(Parts, States),
    '$updates'(Since),
    (   call(Goal), '$no_updates'(Since, 'an aggregate'), accumulate_each(Parts, States), fail
    ;   each_accumulated(Parts, States)
    ).

fresh_states([], []).
fresh_states([_|Parts], [state(0, 0, [])|States]) :- fresh_states(Parts, States).

% A part fails on a null, which the other parts must not notice.
accumulate_each([], []).
accumulate_each([Part|Parts], [State|States]) :-
    (   accumulate(Part, State) -> true ; true ),
    accumulate_each(Parts, States).

each_accumulated([], []).
each_accumulated([Part|Parts], [State|States]) :- accumulated(Part, State), each_accumulated(Parts, States).

% A state is state(Count, Value, Witness), and outlives backtracking.
accumulate(count(_), State) :- count_one(State).
accumulate(sum(E, _), State) :- add_to_sum(E, State).
accumulate(avg(E, _), State) :- add_to_sum(E, State), count_one(State).
accumulate(best(Better, E, Witness, _, _), State) :-
    '$aggregated_value'(E, Value),
    State = state(Count, Best, BestWitness),
    compare(Order, Value, Best),
    (   Count == 0 -> true ; Order == (=) -> Witness @< BestWitness ; Order == Better ),
    nb_setarg(1, State, 1),
    nb_setarg(2, State, Value),
    nb_setarg(3, State, Witness).

count_one(State) :- State = state(Count, _, _), Next is Count + 1, nb_setarg(1, State, Next).

add_to_sum(E, State) :-
    (   number(E) -> Value = E
    ;   '$aggregated_value'(E, Value), ( number(Value) -> true ; type_error(number, Value) )
    ),
    State = state(_, Sum, _),
    Next is Sum + Value,
    nb_setarg(2, State, Next).

accumulated(count(Count), state(Count, _, _)).
accumulated(sum(_, Sum), state(_, Sum, _)).
accumulated(avg(_, Average), state(Count, Sum, _)) :- Count > 0, Average is Sum / Count.
accumulated(best(_, _, _, Best, Witness), state(1, Best, Witness)).

%! $row_of/2
'$row_of'(Rows, Row) :- member(Row, Rows).

%! foreach/2 meta=00
% Unlike forall/2 it keeps the bindings of the variables that the generator does not have.
foreach(Generator, Goal) :-
    term_variables(Generator, Generated),
    term_variables(Generated-Goal, Variables),
    append(Generated, Shared, Variables),
    findall(Shared-Goal, Generator, Instances),
    call_instances(Instances, Shared).

call_instances([], _).
call_instances([Shared-Goal|Instances], Shared) :- call(Goal), call_instances(Instances, Shared).
