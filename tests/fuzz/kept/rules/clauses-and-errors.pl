a(X) :- b(X, "text"), \+ c.
:- consult(other).
d(.
