% Ordering, thinning and cutting short the solutions of a goal.

%! order_by/2 meta=?0
order_by(Specs, Goal) :-
    must_be(list, Specs),
    (   Specs == [] -> domain_error(non_empty_list, Specs) ; true ),
    order_keys(Specs, Keys, Orders),
    term_variables(Goal, Variables),
    append(Keys, Variables, Cells),
    Row =.. [row|Cells],
    findall(Row, Goal, Rows),
    sort_by_keys(Orders, 1, Rows, Sorted),
    member(Row, Sorted).

order_keys([], [], []).
order_keys([Spec|Specs], [Key|Keys], [Order|Orders]) :-
    (   var(Spec) -> instantiation_error(Spec)
    ;   Spec = asc(Key) -> Order = (@=<)
    ;   Spec = desc(Key) -> Order = (@>=)
    ;   domain_error(order_specifier, Spec)
    ),
    order_keys(Specs, Keys, Orders).

% Each sort is stable, so the last key goes first.
sort_by_keys([], _, Rows, Rows).
sort_by_keys([Order|Orders], Place, Rows, Sorted) :-
    Next is Place + 1,
    sort_by_keys(Orders, Next, Rows, ByLaterKeys),
    sort(Place, Order, ByLaterKeys, Sorted).

%! limit/2 meta=?0
%! offset/2 meta=?0
%! call_nth/2 meta=0?
limit(Count, Goal) :- ( Count == infinite ; Count == inf ), !, call(Goal).
limit(Count, Goal) :-
    must_be(integer, Count),
    Count > 0,
    numbered_solution(Goal, Number),
    (   Number =:= Count -> ! ; true ).

offset(Count, Goal) :-
    must_be(integer, Count),
    (   Count < 0 -> domain_error(not_less_than_zero, Count) ; true ),
    numbered_solution(Goal, Number),
    Number > Count.

call_nth(Goal, Nth) :- var(Nth), !, numbered_solution(Goal, Nth).
call_nth(Goal, Nth) :-
    must_be(integer, Nth),
    (   Nth < 1 -> domain_error(not_less_than_one, Nth) ; true ),
    numbered_solution(Goal, Nth),
    !.

numbered_solution(Goal, Number) :-
    State = count(0),
    call(Goal),
    arg(1, State, Before),
    Next is Before + 1,
    nb_setarg(1, State, Next),
    Number = Next.

%! distinct/1 meta=0
%! distinct/2 meta=?0
distinct(Goal) :- term_variables(Goal, Variables), Witness =.. [v|Variables], distinct(Witness, Goal).
distinct(Witness, Goal) :- empty_nb_set(Seen), call(Goal), add_nb_set(Witness, Seen, true).

%! group_by/4 meta=??0?
group_by(By, Template, Goal, Bag) :-
    term_variables(By-Template, Kept),
    term_variables(Kept-Goal, Variables),
    append(Kept, Hidden, Variables),
    Quantified = Hidden^Goal,
    bagof(Template, Quantified, Bag).

%! findnsols/4 meta=??0?
%! findnsols/5 meta=??0??
findnsols(Size, Template, Goal, Chunk) :- findnsols(Size, Template, Goal, Chunk, []).

findnsols(Size, Template, Goal, Chunk, Tail) :-
    must_be(nonneg, Size),
    (   Size =:= 0 -> Items = []
    ;   copy_term(Template-Goal, Item-Generator), chunk_of(Size, Item, Generator, Items)
    ),
    append(Items, Tail, Chunk).

chunk_of(Size, Item, Generator, Items) :-
    State = chunk(0, slots(empty)),
    (   call_cleanup(Generator, Exhausted = true),
        add_to_chunk(State, Item, Count),
        (   Exhausted == true -> ! ; Count =:= Size )
    ;   true
    ),
    State = chunk(Filled, Slots),
    nb_setarg(1, State, 0),
    Slots =.. [_|All],
    length(Items, Filled),
    append(Items, _, All).

add_to_chunk(State, Item, Count) :-
    State = chunk(Before, Old),
    Count is Before + 1,
    (   functor(Old, _, Before)
    ->  Old =.. [_|All], append(All, All, Twice), New =.. [slots|Twice], nb_setarg(2, State, New)
    ;   true
    ),
    arg(2, State, Slots),
    nb_setarg(Count, Slots, Item),
    nb_setarg(1, State, Count).
