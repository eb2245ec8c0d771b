% Random numbers and choices.

%! random/1 effects
%! random/3 effects
%! random_between/3 effects
%! maybe/0 effects
%! maybe/1 effects
%! maybe/2 effects
random(X) :- X is '$eval'(random_float).

random(Low, High, X) :-
    must_be(number, Low),
    must_be(number, High),
    (   integer(Low), integer(High) -> X is Low + random(High - Low) ; random(Part), X is Low + (High - Low) * Part ).

random_between(Low, High, X) :-
    must_be(integer, Low),
    must_be(integer, High),
    Low =< High,
    X is Low + random(High - Low + 1).

maybe :- maybe(1, 2).
maybe(Chance) :- must_be(number, Chance), random(X), X < Chance.
maybe(Chances, Of) :- must_be(nonneg, Chances), must_be(positive_integer, Of), random(Of) < Chances.

%! random_member/2 effects
%! random_select/3 effects
%! random_permutation/2 effects
%! random_subseq/3 whole=1 effects
%! randseq/3 effects
%! randset/3 effects
random_member(X, List) :- must_be(list, List), random_select(X, List, _).

random_select(X, List, Rest) :-
    (   is_list(List) -> length(List, Length) ; must_be(list, Rest), length([X|Rest], Length) ),
    random_between(1, Length, Place),
    nth1(Place, List, X, Rest).

random_permutation(Xs, Ys) :- ( is_list(Xs) -> shuffled(Xs, Ys) ; must_be(list, Ys), shuffled(Ys, Xs) ).

random_subseq([], [], []).
random_subseq([X|Xs], Taken, Left) :-
    (   maybe -> Taken = [X|Rest], random_subseq(Xs, Rest, Left) ; Left = [X|Rest], random_subseq(Xs, Taken, Rest) ).

randseq(Count, Most, Numbers) :- randset(Count, Most, Set), shuffled(Set, Numbers).

randset(Count, Most, Set) :-
    must_be(nonneg, Count),
    must_be(integer, Most),
    Count =< Most,
    First is Most - Count + 1,
    empty_assoc(None),
    draw_distinct(First, Most, None, Drawn),
    assoc_to_keys(Drawn, Set).

% Floyd's sampling: one draw for each number, however wide the range.
draw_distinct(Top, Most, SoFar, Drawn) :-
    (   Top > Most -> Drawn = SoFar
    ;   random_between(1, Top, X),
        (   get_assoc(X, SoFar, _) -> New = Top ; New = X ),
        put_assoc(New, SoFar, [], More),
        Next is Top + 1,
        draw_distinct(Next, Most, More, Drawn)
    ).

shuffled(Xs, Ys) :- with_random_keys(Xs, Pairs), keysort(Pairs, Sorted), pairs_values(Sorted, Ys).

with_random_keys([], []).
with_random_keys([X|Xs], [Key-X|Pairs]) :- Key is random(1 << 59), with_random_keys(Xs, Pairs).
