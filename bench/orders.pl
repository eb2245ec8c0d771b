coastal(B) :- basket(B, 'region 3') ; basket(B, 'region 8').
large(B, I) :- line(B, I, Units), Units > 75.
join(N) :- aggregate_all(count, (coastal(B), large(B, _)), N).

size(B, Total) :- aggregate(sum(U), line(basket: B, units: U), Total).
groups(N) :- aggregate_all(count, (size(_, Total), Total > 2550), N).
