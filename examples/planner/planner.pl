% Plans how to restack crates, by setting itself goals. It needs no database.

:- dynamic rests/2, uncover/1, move/3.

rests(apples, floor).  rests(beans, apples).  rests(corn, beans).
rests(dates, floor).   rests(eggs, dates).

wanted(apples, floor).  wanted(eggs, apples).  wanted(corn, eggs).
wanted(dates, floor).   wanted(beans, dates).

covered(Crate) :- rests(_, Crate), Crate \== floor.

% It and all under it are where they belong.
settled(floor).
settled(Crate) :- wanted(Crate, Under), rests(Crate, Under), settled(Under).

due(Crate, Place) :- wanted(Crate, Place), settled(Place), \+ rests(Crate, Place).

put(Crate, Place) :-
    rests(Crate, Old), -rests(Crate, Old), +rests(Crate, Place),
    aggregate_all(count, move(_, _, _), Done), Step is Done + 1, +move(Step, Crate, Place).

% A move to a crate's own place beats all others. Among the rest recency decides, so the newest goal is worked on first.
reached(priority: 2) @ if uncover(Crate), \+ covered(Crate) then -uncover(Crate).
place(priority: 1) @ if due(Crate, Place), \+ covered(Crate), \+ covered(Place) then put(Crate, Place).
aim @ if due(_Crate, _Place), (Blocked = _Crate ; Blocked = _Place), covered(Blocked) then +uncover(Blocked).
dig @ if uncover(Crate), rests(Top, Crate), covered(Top) then +uncover(Top).
lift @ if uncover(Crate), rests(Top, Crate), \+ covered(Top) then put(Top, floor).

plan(Step, Crate, Place) :- order_by([asc(Step)], move(Step, Crate, Place)).
