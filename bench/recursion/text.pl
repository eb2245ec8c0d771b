path(X, Y) :- link(X, Y).
path(X, Z) :- path(X, Y), link(Y, Z).

derived(N) :- aggregate_all(count, path(_, _), N).
