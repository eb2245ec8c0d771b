level(X, Y) :- parent(X, P), parent(Y, P).
level(X, Y) :- parent(X, P), level(P, Q), parent(Y, Q).

derived(N) :- aggregate_all(count, level(_, _), N).
