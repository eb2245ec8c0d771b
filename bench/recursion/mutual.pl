odd(X, Y) :- edge(X, Y).
odd(X, Z) :- even(X, Y), edge(Y, Z).
even(X, Z) :- odd(X, Y), edge(Y, Z).

derived(N) :- aggregate_all(count, (odd(_, _) ; even(_, _)), N).
