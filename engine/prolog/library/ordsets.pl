% Sets as lists in standard order, without duplicates.

%! is_ordset/1
is_ordset(Term) :- is_list(Term), sort(Term, Set), Set == Term.

%! list_to_ord_set/2
%! ord_empty/1
%! ord_seteq/2
list_to_ord_set(List, Set) :- sort(List, Set).
ord_empty([]).
ord_seteq(Xs, Ys) :- Xs == Ys.

%! ord_memberchk/2 walks=2
ord_memberchk(X, [Y|Ys]) :- ( X == Y -> true ; X @> Y, ord_memberchk(X, Ys) ).

%! ord_add_element/3 walks=1
%! ord_insert/3 walks=1
%! ord_del_element/3 walks=1
%! ord_selectchk/3 walks=2
ord_add_element(Set, X, Larger) :- ord_union(Set, [X], Larger).
ord_insert(Set, X, Larger) :- ord_union(Set, [X], Larger).
ord_del_element(Set, X, Smaller) :- ord_subtract(Set, [X], Smaller).

ord_selectchk(X, Set, Rest) :-
    (   var(Set) -> \+ ord_memberchk(X, Rest), ord_union(Rest, [X], Set)
    ;   ord_memberchk(X, Set), ord_subtract(Set, [X], Rest)
    ).

%! ord_union/3 walks=12
ord_union([], Ys, Ys).
ord_union([X|Xs], Ys, Union) :- union_with(Ys, X, Xs, Union).

union_with([], X, Xs, [X|Xs]).
union_with([Y|Ys], X, Xs, Union) :- compare(Order, X, Y), union_step(Order, X, Xs, Y, Ys, Union).

union_step(<, X, Xs, Y, Ys, [X|Union]) :- union_with(Xs, Y, Ys, Union).
union_step(=, X, Xs, _, Ys, [X|Union]) :- ord_union(Xs, Ys, Union).
union_step(>, X, Xs, Y, Ys, [Y|Union]) :- union_with(Ys, X, Xs, Union).

%! ord_union/2
%! ord_union/4 walks=12
ord_union(Sets, Union) :- append(Sets, All), sort(All, Union).
ord_union(Xs, Ys, Union, New) :- ord_union(Xs, Ys, Union), ord_subtract(Ys, Xs, New).

%! ord_intersection/3 walks=12
ord_intersection([], _, []).
ord_intersection([X|Xs], Ys, Common) :- common_with(Ys, X, Xs, Common).

common_with([], _, _, []).
common_with([Y|Ys], X, Xs, Common) :- compare(Order, X, Y), common_step(Order, X, Xs, Y, Ys, Common).

common_step(<, _, Xs, Y, Ys, Common) :- common_with(Xs, Y, Ys, Common).
common_step(=, X, Xs, _, Ys, [X|Common]) :- ord_intersection(Xs, Ys, Common).
common_step(>, X, Xs, _, Ys, Common) :- common_with(Ys, X, Xs, Common).

%! ord_intersection/2 finite=1
%! ord_intersection/4 walks=12
%! ord_intersect/2 walks=12
%! ord_intersect/3 walks=12
%! ord_disjoint/2 walks=12
ord_intersection([], []).
ord_intersection([Set|Sets], Common) :- common_to_all(Sets, Set, Common).
ord_intersection(Xs, Ys, Common, New) :- ord_intersection(Xs, Ys, Common), ord_subtract(Ys, Xs, New).
ord_intersect(Xs, Ys) :- ord_intersection(Xs, Ys, [_|_]).
ord_intersect(Xs, Ys, Common) :- ord_intersection(Xs, Ys, Common).
ord_disjoint(Xs, Ys) :- ord_intersection(Xs, Ys, []).

common_to_all([], Common, Common).
common_to_all([Set|Sets], SoFar, Common) :- ord_intersection(SoFar, Set, Next), common_to_all(Sets, Next, Common).

%! ord_subtract/3 walks=12
ord_subtract([], _, []).
ord_subtract([X|Xs], Ys, Left) :- without(Ys, X, Xs, Left).

without([], X, Xs, [X|Xs]).
without([Y|Ys], X, Xs, Left) :- compare(Order, X, Y), without_step(Order, X, Xs, Y, Ys, Left).

without_step(<, X, Xs, Y, Ys, [X|Left]) :- ord_subtract(Xs, [Y|Ys], Left).
without_step(=, _, Xs, _, Ys, Left) :- ord_subtract(Xs, Ys, Left).
without_step(>, X, Xs, _, Ys, Left) :- without(Ys, X, Xs, Left).

%! ord_subset/2 walks=12
%! ord_symdiff/3 walks=12
ord_subset(Xs, Ys) :- ord_subtract(Xs, Ys, []).
ord_symdiff(Xs, Ys, Either) :- ord_subtract(Xs, Ys, Left), ord_subtract(Ys, Xs, Right), ord_union(Left, Right, Either).
