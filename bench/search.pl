% Recursion with arithmetic, backtracking, and the clause database.
takeuchi(X, Y, Z, Z) :- X =< Y, !.
takeuchi(X, Y, Z, R) :-
    X1 is X - 1, Y1 is Y - 1, Z1 is Z - 1,
    takeuchi(X1, Y, Z, A), takeuchi(Y1, Z, X, B), takeuchi(Z1, X, Y, C), takeuchi(A, B, C, R).

zigzag([_]).
zigzag([A, B]) :- A < B.
zigzag([A, B, C|Rest]) :- A < B, B > C, zigzag([C|Rest]).

:- dynamic composite/1.
strike(P, Max) :- Last is Max // P, forall((between(P, Last, K), N is K * P, \+ composite(N)), assertz(composite(N))).
primes(Max, Count) :-
    forall((between(2, 500, P), \+ composite(P)), strike(P, Max)),
    aggregate_all(count, (between(2, Max, N), \+ composite(N)), Count).

search(N) :-
    takeuchi(24, 16, 8, T),
    numlist(1, 9, Digits), aggregate_all(count, (permutation(Digits, Order), zigzag(Order)), Zigzags),
    primes(200000, Primes), N is T + Zigzags + Primes.
