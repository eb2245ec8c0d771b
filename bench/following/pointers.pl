points(A, B) :- takes(A, B).
points(A, C) :- copies(A, B), points(B, C).
points(A, D) :- loads(A, B), points(B, C), points(C, D).
points(C, D) :- stores(A, B), points(A, C), points(B, D).

derived(N) :- aggregate_all(count, points(_, _), N).
