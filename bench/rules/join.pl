:- dynamic purchase/2, buyer/2, held/1, shipped/2.
ship @ if purchase(P, B), buyer(B, Zone), \+ held(B), \+ shipped(P, _) then +shipped(P, Zone).

load(Size) :- Buyers is Size // 10, between(1, Buyers, B), Zone is B mod 7, +buyer(B, Zone).
load(Size) :- Held is Size // 100, between(1, Held, H), B is H * 10, +held(B).
load(Size) :- between(1, Size, P), B is P * 13 mod (Size // 10) + 1, +purchase(P, B).
result(Total) :- aggregate_all(sum(P * Zone), shipped(P, Zone), Total).
