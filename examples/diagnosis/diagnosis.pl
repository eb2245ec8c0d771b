% Findings give points to faults. A fault with enough points is established, and gives points to others in turn.

:- forward finding/3.
finding(Machine, Gauge, low) :- reading(Machine, Gauge, Value), gauge(Gauge, Lowest, _), Value < Lowest.
finding(Machine, Gauge, high) :- reading(Machine, Gauge, Value), gauge(Gauge, _, Highest), Value > Highest.

% Each instance of a rule fires once. Two that give equal points both count, and a fault whose score goes on rising
% does not give its points again.
:- forward(score/3, [merge(add_points)]).
score(Machine, Fault, Points) :- finding(Machine, Gauge, Level), evidence(Gauge, Level, Fault, Points).
score(Machine, Other, Points) :- established(Machine, Fault), strains(Fault, Other, Points).

% Plain Prolog, which reads the scores so far.
established(Machine, Fault) :- score(Machine, Fault, Points), Points >= 50.

% Ends each round with one score for each machine and fault.
add_points(Old, New, Merged) :-
    append(Old, New, Scores),
    findall(score(Machine, Fault, Total),
            aggregate(sum(Points), member(score(Machine, Fault, Points), Scores), Total),
            Merged).

% Negation waits until the scores are complete.
sound(Machine) :- reading(machine: Machine), \+ established(Machine, _).
