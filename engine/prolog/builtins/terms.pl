% The core's predicates on terms that can have several solutions.

%! $any_arg/3
% arg/3 on anything but a small integer and a compound.
'$any_arg'(N, Term, Argument) :-
    (   var(Term) -> throw(error(instantiation_error, context(arg/3, _)))
    ;   atomic(Term) -> throw(error(type_error(compound, Term), context(arg/3, _)))
    ;   var(N) -> functor(Term, _, Arity), between(1, Arity, N), arg(N, Term, Argument)
    ;   \+ integer(N) -> throw(error(type_error(integer, N), context(arg/3, _)))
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
