% Lists. A helper takes the list first, so that indexing leaves no choice point at its end.

%! member/2
member(X, List) :- ( var(X) -> List = [Head|Tail], member_from(Tail, Head, X) ; matching_member(X, List) ).

matching_member(X, List) :-
    '$from_match'(X, List, [Head|Tail]),
    (   Tail == [] -> X = Head ; ( X = Head ; matching_member(X, Tail) ) ).

member_from(_, X, X).
member_from([Head|Tail], _, X) :- member_from(Tail, Head, X).

%! append/3 walks=1
append([], Back, Back).
append([X|Front], Back, [X|Whole]) :- append(Front, Back, Whole).

%! append/2
append(Lists, Whole) :- must_be(list, Lists), append_each(Lists, Whole).

append_each([], []).
append_each([List|Lists], Whole) :- '$walks'(List), append(List, Rest, Whole), append_each(Lists, Rest).

%! prefix/2 walks=1
prefix(Front, Whole) :- append(Front, _, Whole).

%! select/3
select(X, [Head|Tail], Rest) :- '$from_match'(X, [Head|Tail], _), select_from(Tail, Head, X, Rest).

select_from(Tail, X, X, Tail).
select_from([Next|Tail], Head, X, [Head|Rest]) :- select_from(Tail, Next, X, Rest).

%! selectchk/3
selectchk(X, List, Rest) :- select(X, List, Found), !, Rest = Found.

%! select/4
select(Old, Olds, New, News) :- '$from_match'(Old, Olds, _), replace_one(Olds, Old, New, News).

replace_one([Old|Tail], Old, New, [New|Tail]).
replace_one([X|Olds], Old, New, [X|News]) :- replace_one(Olds, Old, New, News).

%! selectchk/4
selectchk(Old, Olds, New, News) :- select(Old, Olds, New, News), !.

%! nextto/3
nextto(X, Y, List) :- '$from_match'(X, List, [Head|Tail]), ( X = Head, Tail = [Y|_] ; nextto(X, Y, Tail) ).

%! delete/3 whole=1
delete([], _, []).
delete([X|Xs], Unwanted, Kept) :-
    (   X \= Unwanted -> Kept = [X|Rest] ; Kept = Rest ),
    delete(Xs, Unwanted, Rest).

%! nth0/3
%! nth1/3
%! nth0/4
%! nth1/4
nth0(Index, List, X) :- item_counted_from(0, Index, List, X).
nth1(Index, List, X) :- item_counted_from(1, Index, List, X).
nth0(Index, List, X, Rest) :- item_counted_from(0, Index, List, X, Rest).
nth1(Index, List, X, Rest) :- item_counted_from(1, Index, List, X, Rest).

item_counted_from(First, Index, List, X) :-
    (   integer(Index) -> Skip is Index - First, Skip >= 0, item_after(Skip, List, X)
    ;   var(Index) -> '$from_match'(X, List, _), List = [Head|Tail], each_item(Tail, Head, First, Index, X)
    ;   type_error(integer, Index)
    ).

item_after(Skip, [Head|Tail], X) :-
    (   Skip =:= 0 -> X = Head ; Fewer is Skip - 1, item_after(Fewer, Tail, X) ).

each_item(_, X, Index, Index, X).
each_item([Head|Tail], _, Here, Index, X) :- Next is Here + 1, each_item(Tail, Head, Next, Index, X).

item_counted_from(First, Index, List, X, Rest) :-
    (   integer(Index) -> Skip is Index - First, Skip >= 0, take_after(Skip, List, X, Rest)
    ;   var(Index) -> '$from_match'(X, List, _), List = [Head|Tail], take_each(Tail, Head, First, Index, X, Rest)
    ;   type_error(integer, Index)
    ).

take_after(Skip, [Head|Tail], X, Rest) :-
    (   Skip =:= 0 -> X = Head, Rest = Tail
    ;   Fewer is Skip - 1, Rest = [Head|Others], take_after(Fewer, Tail, X, Others)
    ).

take_each(Tail, X, Index, Index, X, Tail).
take_each([Second|Tail], Head, Here, Index, X, [Head|Rest]) :-
    Next is Here + 1,
    take_each(Tail, Second, Next, Index, X, Rest).

%! last/2 whole=1
last([Head|Tail], Last) :- last_from(Tail, Head, Last).

last_from([], Last, Last).
last_from([Head|Tail], _, Last) :- last_from(Tail, Head, Last).

%! same_length/2 walks=12
same_length([], []).
same_length([_|Xs], [_|Ys]) :- same_length(Xs, Ys).

%! proper_length/2
proper_length(List, Length) :- '$skip_list'(Count, List, Tail), Tail == [], Length = Count.

%! reverse/2 whole=12
% The last argument is walked in step, so that it ends when only the result is known.
reverse(List, Reversed) :- reverse_onto(List, [], Reversed, Reversed).

reverse_onto([], Reversed, Reversed, []).
reverse_onto([X|Xs], Seen, Reversed, [_|Bound]) :- reverse_onto(Xs, [X|Seen], Reversed, Bound).

%! permutation/2
permutation(Xs, Ys) :-
    must_be(list_or_partial_list, Xs),
    must_be(list_or_partial_list, Ys),
    same_length(Xs, Ys),
    permute(Xs, Ys).

permute([], []).
permute([X|Xs], [Y|Ys]) :- select(Y, [X|Xs], Rest), permute(Rest, Ys).

%! flatten/2 finite=1
flatten(Nested, Flat) :- flatten_onto(Nested, Leaves, []), Flat = Leaves.

flatten_onto(Nested, Leaves, Rest) :-
    (   Nested == [] -> Leaves = Rest
    ;   nonvar(Nested), Nested = [Head|Tail] -> flatten_onto(Head, Leaves, Middle), flatten_onto(Tail, Middle, Rest)
    ;   Leaves = [Nested|Rest]
    ).

%! clumped/2 whole=1
clumped([], []).
clumped([X|Xs], [X-Count|Counts]) :- count_run(Xs, X, 1, Count, Rest), clumped(Rest, Counts).

count_run(List, X, Seen, Count, Rest) :-
    (   List = [Y|Ys], Y == X -> More is Seen + 1, count_run(Ys, X, More, Count, Rest)
    ;   Count = Seen, Rest = List
    ).

%! subseq/3 walks=1
subseq([], [], []).
subseq([X|Xs], Taken, [X|Left]) :- subseq(Xs, Taken, Left).
subseq([X|Xs], [X|Taken], Left) :- subseq(Xs, Taken, Left).

%! max_member/2 whole=2
%! min_member/2 whole=2
%! max_member/3 meta=2?? whole=3
%! min_member/3 meta=2?? whole=3
max_member(Max, [X|Xs]) :- extreme_member(Xs, >, X, Max).
min_member(Min, [X|Xs]) :- extreme_member(Xs, <, X, Min).
max_member(AtMost, Max, [X|Xs]) :- greatest_by(Xs, AtMost, X, Max).
min_member(AtMost, Min, [X|Xs]) :- least_by(Xs, AtMost, X, Min).

extreme_member([], _, Best, Best).
extreme_member([X|Xs], Better, SoFar, Best) :-
    (   compare(Better, X, SoFar) -> extreme_member(Xs, Better, X, Best) ; extreme_member(Xs, Better, SoFar, Best) ).

greatest_by([], _, Max, Max).
greatest_by([X|Xs], AtMost, SoFar, Max) :-
    (   call(AtMost, X, SoFar) -> greatest_by(Xs, AtMost, SoFar, Max) ; greatest_by(Xs, AtMost, X, Max) ).

least_by([], _, Min, Min).
least_by([X|Xs], AtMost, SoFar, Min) :-
    (   call(AtMost, SoFar, X) -> least_by(Xs, AtMost, SoFar, Min) ; least_by(Xs, AtMost, X, Min) ).

%! sum_list/2
%! sumlist/2
sum_list(Numbers, Sum) :- must_be(list, Numbers), sum_onto(Numbers, 0, Sum).
sumlist(Numbers, Sum) :- sum_list(Numbers, Sum).

sum_onto([], Sum, Sum).
sum_onto([X|Xs], SoFar, Sum) :- Next is SoFar + X, sum_onto(Xs, Next, Sum).

%! max_list/2
max_list([X|Xs], Max) :- must_be(list, Xs), max_onto(Xs, X, Max).

max_onto([], Max, Max).
max_onto([X|Xs], SoFar, Max) :- Next is max(SoFar, X), max_onto(Xs, Next, Max).

%! min_list/2
min_list([X|Xs], Min) :- must_be(list, Xs), min_onto(Xs, X, Min).

min_onto([], Min, Min).
min_onto([X|Xs], SoFar, Min) :- Next is min(SoFar, X), min_onto(Xs, Next, Min).

%! numlist/3
numlist(Low, High, Numbers) :-
    must_be(integer, Low),
    must_be(integer, High),
    Low =< High,
    count_up(Low, High, Numbers).

count_up(Low, High, [Low|Rest]) :- ( Low =:= High -> Rest = [] ; Next is Low + 1, count_up(Next, High, Rest) ).

%! is_set/1
is_set(List) :- proper_length(List, Length), sort(List, Set), length(Set, Length).

%! list_to_set/2
list_to_set(List, Set) :-
    must_be(list, List),
    with_places(List, 1, Placed),
    sort(1, @<, Placed, Firsts),
    sort(2, @<, Firsts, InOrder),
    pairs_keys(InOrder, Set).

with_places([], _, []).
with_places([X|Xs], Place, [X-Place|Placed]) :- Next is Place + 1, with_places(Xs, Next, Placed).

%! intersection/3 whole=1
intersection([], _, []).
intersection([X|Xs], Ys, Common) :-
    (   memberchk(X, Ys) -> Common = [X|Rest] ; Common = Rest ),
    intersection(Xs, Ys, Rest).

%! union/3 whole=1
union([], Ys, Ys).
union([X|Xs], Ys, Union) :-
    (   memberchk(X, Ys) -> Union = Rest ; Union = [X|Rest] ),
    union(Xs, Ys, Rest).

%! subtract/3 whole=1
subtract([], _, []).
subtract([X|Xs], Ys, Left) :-
    (   memberchk(X, Ys) -> Left = Rest ; Left = [X|Rest] ),
    subtract(Xs, Ys, Rest).

%! subset/2 walks=1
subset([], _).
subset([X|Xs], Ys) :- memberchk(X, Ys), subset(Xs, Ys).

%! predsort/3 meta=3??
% A merge sort. Of two items that compare as `=`, the first stays.
predsort(Compare, List, Sorted) :-
    must_be(list, List),
    length(List, Length),
    sort_first(Length, Compare, List, _, Found),
    Sorted = Found.

sort_first(0, _, List, List, []) :- !.
sort_first(1, _, [X|Rest], Rest, [X]) :- !.
sort_first(Count, Compare, List, Rest, Sorted) :-
    Half is Count // 2,
    Other is Count - Half,
    sort_first(Half, Compare, List, Middle, Left),
    sort_first(Other, Compare, Middle, Rest, Right),
    merge_by(Left, Right, Compare, Sorted).

merge_by([], Ys, _, Ys) :- !.
merge_by(Xs, [], _, Xs) :- !.
merge_by([X|Xs], [Y|Ys], Compare, Merged) :-
    call(Compare, Order, X, Y),
    !,
    merge_step(Order, X, Xs, Y, Ys, Compare, Merged).

merge_step(<, X, Xs, Y, Ys, Compare, [X|Merged]) :- merge_by(Xs, [Y|Ys], Compare, Merged).
merge_step(=, X, Xs, _, Ys, Compare, Merged) :- merge_by([X|Xs], Ys, Compare, Merged).
merge_step(>, X, Xs, Y, Ys, Compare, [Y|Merged]) :- merge_by([X|Xs], Ys, Compare, Merged).
