path(X, Y) :- edge(X, Y).
path(X, Z) :- edge(X, Y), path(Y, Z).

derived(N) :- aggregate_all(count, path(7, _), N).
