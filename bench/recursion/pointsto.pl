points(V, O) :- allocates(V, O).
points(V, O) :- copies(V, W), points(W, O).
points(V, O) :- loads(V, P), points(P, Cell), holds(Cell, O).
holds(Cell, O) :- stores(P, W), points(P, Cell), points(W, O).

derived(N) :- aggregate_all(count, (points(_, _) ; holds(_, _)), N).
