:- --> a.
(:) --> a.
a --> [x], (is), b.
:- forward f/2.
f --> g.
g(_, _).
