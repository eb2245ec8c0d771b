% The core's predicates on terms that can have several solutions.

%! arg/3 protected
arg(N, Term, Argument) :-
    (   var(N), compound(Term)
    ->  functor(Term, _, Arity), between(1, Arity, N), '$arg'(N, Term, Argument)
    ;   '$arg'(N, Term, Argument)
    ).

%! length/2 protected
length(List, Length) :-
    '$skip_list'(Known, List, Tail),
    (   nonvar(Length), \+ integer(Length) -> throw(error(type_error(integer, Length), context(length/2, _)))
    ;   Tail == [] -> Length = Known
    ;   nonvar(Tail) -> throw(error(type_error(list, List), context(length/2, _)))
    ;   Tail == Length -> throw(error(resource_error(memory), context(length/2, _)))
    ;   var(Length) -> length_from(Tail, Known, Length)
    ;   Length < 0 -> throw(error(domain_error(not_less_than_zero, Length), context(length/2, _)))
    ;   Length >= Known, Missing is Length - Known, '$fresh_list'(Missing, Tail)
    ).

length_from([], Length, Length).
length_from([_|Tail], Known, Length) :- Next is Known + 1, length_from(Tail, Next, Length).

%! subsumes_term/2 protected
subsumes_term(General, Specific) :-
    \+ \+ ( term_variables(Specific, Before), General = Specific, term_variables(Before, After), Before == After ).
