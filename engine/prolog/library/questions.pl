% ask/4. The session answers '$known_answer' and '$put_question'. engine/coupling/asking puts the other predicates
% around the goals that may ask, so that global variables tell a question what surrounds it:
%
%   '$rules'  the frames of the rules that led here, innermost first
%   '$later'  later(Steps, IsSet), from a caller to the very next rule or question. Steps are what the proof must still
%             pass. IsSet is true if a second proof of the same bindings would change nothing.
%   '$replay' if the goal is only being gone over again, the number of negations around

%! ask/4 effects
%! $ask_in_rule/2 meta=?0 effects
%! $ask_before/2 meta=?0 effects
%! $ask_once/3 meta=??0 effects
%! $ask_take/2 effects
%! $ask_if_open/2 effects
%! $ask_call/1 effects
%! $ask_replay/1 effects
%! $ask_negate/1 effects
ask(Key, Prompt, Type, Answer) :-
    '$ask_take'(Steps, _),
    question_part(Key, key), question_part(Prompt, prompt), question_part(Type, type),
    '$position'(Place),
    '$ask_call'('$known_answer'(Key, Type, Place, Known)),
    (   Known = answer(Value) -> true
    ;   Known = error(Formal, Message) -> throw(error(Formal, context(ask/4, Message)))
    ;   proof_is_open(Steps, Answer, asking),
        may_put(Key),
        (   '$ask_call'('$put_question'(Key, Prompt, Type, Place, none, Value)) -> true
        ;   rule_frames(Frames), '$ask_call'('$put_question'(Key, Prompt, Type, Place, Frames, Value))
        )
    ),
    Answer = Value.

% A replay finds no proof through a question that was left out, nor through its negation.
may_put(Key) :-
    (   '$nb_current'('$replay', Negations)
    ->  Negations > 0, throw(error(existence_error(answer, Key), context(ask/4, _)))
    ;   true
    ).

'$ask_replay'(Negations) :- b_setval('$replay', Negations).

'$ask_negate'(More) :- ( '$nb_current'('$replay', Old) -> New is Old + More, b_setval('$replay', New) ; true ).

question_part(Term, Part) :-
    (   ground(Term) -> true
    ;   atomic_list_concat(['the ', Part, ' of this question holds a variable that is not bound'], Message),
        throw(error(instantiation_error, context(ask/4, Message)))
    ).

'$ask_in_rule'(Frame, Goal) :-
    outer_frames(Outer), b_setval('$rules', [Frame|Outer]), call(Goal), b_setval('$rules', Outer).

'$ask_before'(Later, Goal) :- b_setval('$later', Later), call(Goal), b_setval('$later', none).

'$ask_once'(IsSet, Shared, Goal) :- ( IsSet == true, ground(Shared) -> call(Goal), ! ; call(Goal) ).

'$ask_take'(Steps, IsSet) :-
    ( '$nb_current'('$later', later(Steps, IsSet)) -> b_setval('$later', none) ; Steps = [], IsSet = false ).

'$ask_if_open'(Steps, Unknown) :- proof_is_open(Steps, Unknown, entering).

% For a predicate that the session defines, which the library cannot call by name.
'$ask_call'(Goal) :- call(Goal).

outer_frames(Frames) :- ( '$nb_current'('$rules', Known) -> Frames = Known ; Frames = [] ).

% A rule that tables run has no callers on the stack. Its frame ends in a closure that gives the one before it.
rule_frames(Frames) :- outer_frames(Stack), with_origins(Stack, Frames).

with_origins([], []).
with_origins([Frame|Outer], [Frame|Frames]) :-
    arg(1, Frame, Origin),
    ( Origin \== none, call(Origin, Caller) -> with_origins([Caller|Outer], Frames) ; with_origins(Outer, Frames) ).

% Whether the proof might get through its steps, whatever becomes of the variables in Unknown. An error is left for the
% proof itself to meet.
proof_is_open(Steps, Unknown, When) :-
    ( Steps == [] -> true ; catch(passes_steps(Steps, Unknown, When, 200), error(_, _), true) ).

passes_steps(Steps, Unknown, When, Budget) :-
    (   Steps = [Step|Rest], Budget > 0
    ->  Left is Budget - 1,
        (   Step = together(Fails, Parts), \+ is_independent(Fails, Unknown)
        ->  append(Parts, Rest, Apart), passes_steps(Apart, Unknown, When, Left)
        ;   passes_step(Step, When, Unknown), passes_steps(Rest, Step-Unknown, When, Left)
        )
    ;   true
    ).

% Fails is the negation of the step's goals. A lookup that fails now would fail with more bound; a test might not.
passes_step(skip(_), _, _).
passes_step(lookup(Fails), _, _) :- \+ call(Fails).
passes_step(test(Fails), _, Unknown) :- \+ ( is_independent(Fails, Unknown), call(Fails) ).
passes_step(together(Fails, _), _, _) :- \+ call(Fails).
passes_step(new_answer(IsOld), _, _) :- \+ call(IsOld).
% Tables may run a rule again, and expect of it what it gave before. So only a new question may cut it short.
passes_step(new_in_table(IsOld), When, _) :- \+ ( When == asking, call(IsOld) ).

is_independent(Goal, Unknown) :-
    term_variables(Goal, Own),
    (   Own == [] -> true
    ;   \+ \+ ( term_variables(Unknown, Others), bind_all(Others), term_variables(Own, Left), Left == Own )
    ).

bind_all([]).
bind_all([bound|Rest]) :- bind_all(Rest).
