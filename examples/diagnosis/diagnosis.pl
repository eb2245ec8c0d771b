% A consultation. Findings give points to faults. A fault with enough points is established, and gives points to others
% in turn. Type why at any question to see the rules that ask it.

machine(Machine) :-
    setof(Name, Gauge^Value^reading(Name, Gauge, Value), Names),
    ask(machine, 'Which machine?', one_of(Names), Machine).

% Rows first, and a question for the rest.
value(Gauge, Value) :-
    machine(Machine),
    (   reading(Machine, Gauge, Logged)
    ->  Value = Logged
    ;   ask(gauge(Gauge), ['What does the ', Gauge, ' gauge read?'], number, Value)
    ).

:- forward finding/2.
finding(Gauge, low) :- gauge(Gauge, Lowest, _), value(Gauge, Value), Value < Lowest.
finding(Gauge, high) :- gauge(Gauge, _, Highest), value(Gauge, Value), Value > Highest.

% Each instance of a rule fires once. Two that give equal points both count, and a fault whose score goes on rising
% does not give its points again.
:- forward(score/2, [merge(add_points)]).
score(Fault, Points) :- finding(Gauge, Level), evidence(Gauge, Level, Fault, Points).
score(Other, Points) :- established(Fault), strains(Fault, Other, Points).
score(Fault, Points) :- suspected(Fault), sign(Sign, Question, Fault, Points), ask(Sign, Question, yes_no, yes).

% Plain Prolog, which reads the scores so far.
established(Fault) :- score(Fault, Points), Points >= 50.
suspected(Fault) :- score(Fault, Points), Points >= 20, Points < 50.

% Ends each round with one score for each fault.
add_points(Old, New, Merged) :-
    append(Old, New, Scores),
    findall(score(Fault, Total), aggregate(sum(Points), member(score(Fault, Points), Scores), Total), Merged).

% Sorting and negation wait until the scores are complete.
diagnosis(Fault, Points, Verdict) :-
    order_by([desc(Points)], score(Fault, Points)),
    ( established(Fault) -> Verdict = established ; suspected(Fault) -> Verdict = suspected ; Verdict = unlikely ).

sound :- \+ established(_), \+ suspected(_).
