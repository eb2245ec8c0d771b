% The object model of Telos, as rules over four tables. Classes and attributes are rows, like the objects themselves.
subclass(C, D) :- isa(C, D).
subclass(C, D) :- isa(C, Between), subclass(Between, D).
in(X, C) :- instance(X, C).
in(X, C) :- instance(X, Own), subclass(Own, C).

no_circle @ never subclass(C, C).
% An object may use the attributes of all its classes, with values of the class that each names.
typed @ always forall(link(X, Label, Value), (in(X, C), attribute(C, Label, Target), in(Value, Target))).

% The clinic. What holds for patients and drugs holds for inpatients and painkillers.
heals(Drug, Symptom) :- in(Drug, drug), link(Drug, contains, Agent), link(Agent, relieves, Symptom).
right_drug @ always forall((in(P, patient), link(P, takes, Drug), heals(Drug, Symptom)), link(P, suffers, Symptom)).

prescribe(P, Drug) :- +link(P, takes, Drug).
diagnose(P, Symptom) :- +link(P, suffers, Symptom).
