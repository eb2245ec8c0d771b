% Goals applied to the items of lists.

%! maplist/2 meta=1? walks=2
maplist(Goal, As) :- map_items(As, Goal).

map_items([], _).
map_items([A|As], Goal) :- call(Goal, A), map_items(As, Goal).

%! maplist/3 meta=2?? walks=23
maplist(Goal, As, Bs) :- map_items(As, Bs, Goal).

map_items([], [], _).
map_items([A|As], [B|Bs], Goal) :- call(Goal, A, B), map_items(As, Bs, Goal).

%! maplist/4 meta=3??? walks=234
maplist(Goal, As, Bs, Cs) :- map_items(As, Bs, Cs, Goal).

map_items([], [], [], _).
map_items([A|As], [B|Bs], [C|Cs], Goal) :- call(Goal, A, B, C), map_items(As, Bs, Cs, Goal).

%! maplist/5 meta=4???? walks=2345
maplist(Goal, As, Bs, Cs, Ds) :- map_items(As, Bs, Cs, Ds, Goal).

map_items([], [], [], [], _).
map_items([A|As], [B|Bs], [C|Cs], [D|Ds], Goal) :- call(Goal, A, B, C, D), map_items(As, Bs, Cs, Ds, Goal).

%! maplist/6 meta=5????? walks=23456
maplist(Goal, As, Bs, Cs, Ds, Es) :- map_items(As, Bs, Cs, Ds, Es, Goal).

map_items([], [], [], [], [], _).
map_items([A|As], [B|Bs], [C|Cs], [D|Ds], [E|Es], Goal) :-
    call(Goal, A, B, C, D, E),
    map_items(As, Bs, Cs, Ds, Es, Goal).

%! maplist/7 meta=6?????? walks=234567
maplist(Goal, As, Bs, Cs, Ds, Es, Fs) :- map_items(As, Bs, Cs, Ds, Es, Fs, Goal).

map_items([], [], [], [], [], [], _).
map_items([A|As], [B|Bs], [C|Cs], [D|Ds], [E|Es], [F|Fs], Goal) :-
    call(Goal, A, B, C, D, E, F),
    map_items(As, Bs, Cs, Ds, Es, Fs, Goal).

%! foldl/4 meta=3??? walks=2
foldl(Goal, As, Start, End) :- fold_items(As, Goal, Start, End).

fold_items([], _, End, End).
fold_items([A|As], Goal, SoFar, End) :- call(Goal, A, SoFar, Next), fold_items(As, Goal, Next, End).

%! foldl/5 meta=4???? walks=23
foldl(Goal, As, Bs, Start, End) :- fold_items(As, Bs, Goal, Start, End).

fold_items([], [], _, End, End).
fold_items([A|As], [B|Bs], Goal, SoFar, End) :- call(Goal, A, B, SoFar, Next), fold_items(As, Bs, Goal, Next, End).

%! foldl/6 meta=5????? walks=234
foldl(Goal, As, Bs, Cs, Start, End) :- fold_items(As, Bs, Cs, Goal, Start, End).

fold_items([], [], [], _, End, End).
fold_items([A|As], [B|Bs], [C|Cs], Goal, SoFar, End) :-
    call(Goal, A, B, C, SoFar, Next),
    fold_items(As, Bs, Cs, Goal, Next, End).

%! foldl/7 meta=6?????? walks=2345
foldl(Goal, As, Bs, Cs, Ds, Start, End) :- fold_items(As, Bs, Cs, Ds, Goal, Start, End).

fold_items([], [], [], [], _, End, End).
fold_items([A|As], [B|Bs], [C|Cs], [D|Ds], Goal, SoFar, End) :-
    call(Goal, A, B, C, D, SoFar, Next),
    fold_items(As, Bs, Cs, Ds, Goal, Next, End).

%! scanl/4 meta=3??? walks=2
scanl(Goal, As, Start, [Start|Steps]) :- scan_items(As, Goal, Start, Steps).

scan_items([], _, _, []).
scan_items([A|As], Goal, SoFar, [Next|Steps]) :- call(Goal, A, SoFar, Next), scan_items(As, Goal, Next, Steps).

%! scanl/5 meta=4???? walks=23
scanl(Goal, As, Bs, Start, [Start|Steps]) :- scan_items(As, Bs, Goal, Start, Steps).

scan_items([], [], _, _, []).
scan_items([A|As], [B|Bs], Goal, SoFar, [Next|Steps]) :-
    call(Goal, A, B, SoFar, Next),
    scan_items(As, Bs, Goal, Next, Steps).

%! scanl/6 meta=5????? walks=234
scanl(Goal, As, Bs, Cs, Start, [Start|Steps]) :- scan_items(As, Bs, Cs, Goal, Start, Steps).

scan_items([], [], [], _, _, []).
scan_items([A|As], [B|Bs], [C|Cs], Goal, SoFar, [Next|Steps]) :-
    call(Goal, A, B, C, SoFar, Next),
    scan_items(As, Bs, Cs, Goal, Next, Steps).

%! include/3 meta=1?? whole=2
%! exclude/3 meta=1?? whole=2
%! partition/4 meta=1??? whole=2
include(Goal, List, Included) :- split_items(List, Goal, Included, _).
exclude(Goal, List, Excluded) :- split_items(List, Goal, _, Excluded).
partition(Goal, List, Included, Excluded) :- split_items(List, Goal, Included, Excluded).

split_items([], _, [], []).
split_items([X|Xs], Goal, Included, Excluded) :-
    (   call(Goal, X) -> Included = [X|Rest], split_items(Xs, Goal, Rest, Excluded)
    ;   Excluded = [X|Rest], split_items(Xs, Goal, Included, Rest)
    ).

%! partition/5 meta=2???? whole=2
partition(Compare, List, Less, Equal, Greater) :- split_three_ways(List, Compare, Less, Equal, Greater).

split_three_ways([], _, [], [], []).
split_three_ways([X|Xs], Compare, Less, Equal, Greater) :-
    call(Compare, X, Order),
    (   Order == (<) -> Less = [X|Rest], split_three_ways(Xs, Compare, Rest, Equal, Greater)
    ;   Order == (=) -> Equal = [X|Rest], split_three_ways(Xs, Compare, Less, Rest, Greater)
    ;   Order == (>) -> Greater = [X|Rest], split_three_ways(Xs, Compare, Less, Equal, Rest)
    ;   must_be(oneof([<, =, >]), Order)
    ).

%! convlist/3 meta=2?? whole=2
convlist(Goal, Xs, Ys) :- convert_items(Xs, Goal, Ys).

convert_items([], _, []).
convert_items([X|Xs], Goal, Converted) :-
    (   call(Goal, X, Y) -> Converted = [Y|Rest] ; Converted = Rest ),
    convert_items(Xs, Goal, Rest).
