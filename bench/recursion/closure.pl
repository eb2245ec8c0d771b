path(X, Y) :- edge(X, Y).
path(X, Z) :- path(X, Y), edge(Y, Z).

derived(N) :- aggregate_all(count, path(_, _), N).
