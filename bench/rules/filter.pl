:- dynamic reading/2, alarm/1.
high @ if reading(I, V), V > 24 then +alarm(I).

load(Size) :- between(1, Size, I), V is I * 7 mod 100, +reading(I, V).
result(Total) :- aggregate_all(sum(I), alarm(I), Total).
