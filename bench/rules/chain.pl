:- dynamic job/3.
:- columns(job, [id, left, done]).
work @ if job(J, Left, Done), Left > 0 then L is Left - 1, D is Done + Left, update(job(id: J), [left: L, done: D]).

load(Size) :- load(Size, 5).
load(Size, Steps) :- between(1, Size, J), +job(J, Steps, J).
result(Total) :- aggregate_all(sum(Done), job(_, _, Done), Total).
