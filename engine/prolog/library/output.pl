% Output that calls goals or lays out clauses.

%! with_output_to/2 meta=?0 effects
with_output_to(Sink, Goal) :-
    setup_call_cleanup('$begin_capture'(Sink), once(Goal), '$end_capture'(Text)),
    format(Sink, '~a', [Text]).

%! print_message/2 effects
print_message(Kind, Message) :-
    must_be(nonvar, Kind),
    (   message_prefix(Kind, Prefix)
    ->  (   nonvar(Message), Message = format(Format, Arguments) -> format(atom(Text), Format, Arguments)
        ;   format(atom(Text), '~q', [Message])
        ),
        format(user_error, '~a~a~n', [Prefix, Text])
    ;   true
    ).

message_prefix(error, 'ERROR: ').
message_prefix(warning, 'Warning: ').
message_prefix(informational, '% ').
message_prefix(help, '').

%! debug/1 effects
%! nodebug/1 effects
%! debugging/1 effects
%! debug/3 effects
debug(Topic) :- debug_topics(Topics), nb_setval('$debug_topics', [Topic|Topics]).
nodebug(Topic) :- debug_topics(Topics), delete(Topics, Topic, Rest), nb_setval('$debug_topics', Rest).
debugging(Topic) :- debug_topics(Topics), member(Topic, Topics).
debug(Topic, Format, Arguments) :-
    (   \+ debugging(Topic) -> true ; print_message(informational, format(Format, Arguments)) ).

debug_topics(Topics) :- catch(nb_getval('$debug_topics', Topics), error(existence_error(_, _), _), Topics = []).

%! listing/1 finite=1 effects
listing(Spec) :-
    (   var(Spec) -> instantiation_error(Spec)
    ;   is_list(Spec) -> forall(member(One, Spec), listing(One))
    ;   listed_key(Spec, Name, Arity),
        findall(Name/Arity, current_predicate(Name/Arity), Keys),
        sort(Keys, Sorted),
        forall(member(Key, Sorted), list_predicate(Key))
    ).

listed_key(Label:Spec, Name, Arity) :- !, listed_key(Spec, Own, Arity), '$labelled_name'(Label, Own, Name).
listed_key(Name/Arity, Name, Arity) :- !.
listed_key(Name//Written, Name, Arity) :- !, Arity is Written + 2.
listed_key(Name, Name, _) :- must_be(atom, Name).

list_predicate(Name/Arity) :-
    functor(Head, Name, Arity),
    (   predicate_property(Head, dynamic) -> format(':- dynamic ~q.~n~n', [Name/Arity]) ; true ),
    forall(clause(Head, Body), portray_clause((Head :- Body))),
    nl.

%! portray_clause/1 effects
%! portray_clause/2 effects
portray_clause(Clause) :- portray_clause(current_output, Clause).

portray_clause(Stream, Clause) :-
    '$variable_letters'(Clause, Names),
    Options = [quoted(true), numbervars(true), spacing(next_argument), variable_names(Names)],
    with_output_to(atom(Text), lay_out_clause(Clause, Options)),
    % A full stop straight after a symbol would be read as part of it.
    (   sub_atom(Text, _, 1, 0, Last), char_type(Last, prolog_symbol) -> Gap = ' ' ; Gap = '' ),
    format(Stream, '~a~a.~n', [Text, Gap]).

lay_out_clause(Clause, Options) :-
    (   var(Clause) -> write_term(Clause, Options)
    ;   Clause = (Head :- Body), Body == true -> write_term(Head, Options)
    ;   Clause =.. [Neck, Head, Body], memberchk(Neck, [(:-), (-->)])
    ->  write_term(Head, [priority(1199)|Options]), format(' ~a', [Neck]), start_line(4), lay_out_body(Body, 4, Options)
    ;   Clause = (:- Body) -> write(':- '), lay_out_body(Body, 3, Options)
    ;   write_term(Clause, Options)
    ).

lay_out_body(Goal, Indent, Options) :-
    (   var(Goal) -> write_term(Goal, Options)
    ;   Goal = (First, Second)
    ->  lay_out_body(First, Indent, Options), write(','), start_line(Indent), lay_out_body(Second, Indent, Options)
    ;   branching(Goal, _, _, _)
    ->  write('(   '), lay_out_branches(Goal, Indent, Options), start_line(Indent), write(')')
    ;   Goal = (\+ Negated) -> write('\\+ '), Inner is Indent + 3, lay_out_negated(Negated, Inner, Options)
    ;   write_term(Goal, [priority(999)|Options])
    ).

lay_out_negated(Goal, Indent, Options) :-
    (   nonvar(Goal), Goal = (_, _)
    ->  write('( '), Inner is Indent + 2, lay_out_body(Goal, Inner, Options), start_line(Indent), write(')')
    ;   lay_out_body(Goal, Indent, Options)
    ).

lay_out_branches(Goal, Indent, Options) :-
    Inner is Indent + 4,
    (   branching(Goal, Left, Mark, Right)
    ->  (   Goal = (_ ; _), \+ is_disjunction(Left) -> lay_out_branches(Left, Indent, Options)
        ;   lay_out_body(Left, Inner, Options)
        ),
        start_line(Indent),
        write(Mark),
        (   Goal = (_ ; _) -> lay_out_branches(Right, Indent, Options) ; lay_out_body(Right, Inner, Options) )
    ;   lay_out_body(Goal, Inner, Options)
    ).

branching(Goal, _, _, _) :- var(Goal), !, fail.
branching((Left ; Right), Left, ';   ', Right).
branching((Left -> Right), Left, '->  ', Right).
branching((Left *-> Right), Left, '*-> ', Right).

is_disjunction(Goal) :- nonvar(Goal), Goal = (_ ; _).

start_line(Indent) :- nl, tab(Indent).
