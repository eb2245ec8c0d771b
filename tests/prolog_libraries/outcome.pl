% outcome(+GoalText, -Outcome) describes all that a goal does: what it prints, each solution without the variables
% that start with `_`, `false` if it then leaves a choice point, or its error.
outcome(Text, Outcome) :-
    atom_to_term(Text, Goal, Bindings),
    exclude(is_hidden, Bindings, Shown),
    with_output_to(atom(Printed), catch(solutions(Goal, Shown, Parts), error(Formal, _), raised(Formal, Parts))),
    atomic_list_concat(Parts, '; ', Solutions),
    (   Printed == '' -> Outcome = Solutions ; format(atom(Outcome), 'prints ~q, ~a', [Printed, Solutions]) ).

is_hidden(Name = _) :- sub_atom(Name, 0, 1, _, '_').

solutions(Goal, Shown, Parts) :-
    findall(Shown-Done, ( call_cleanup(Goal, Exited = true), ( Exited == true -> Done = yes ; Done = no ) ), Found),
    findall(Part, ( member(Solution-_, Found), solution_text(Solution, Part) ), Texts),
    (   last(Found, _-yes) -> Parts = Texts ; append(Texts, [false], Parts) ).

raised(Formal, [Text]) :- numbervars(Formal, 0, _), format(atom(Text), 'raises ~q', [Formal]).

solution_text([], true) :- !.
solution_text(Bindings, Text) :-
    numbervars(Bindings, 0, _),
    findall(Part, ( member(Name = Value, Bindings), format(atom(Part), '~a = ~q', [Name, Value]) ), Parts),
    atomic_list_concat(Parts, ', ', Text).
