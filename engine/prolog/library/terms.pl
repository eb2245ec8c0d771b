% Small predicates on terms, numbers and option lists.

%! sub_term/2 finite=2
sub_term(Term, Term).
sub_term(Part, Term) :- compound(Term), arg(_, Term, Argument), sub_term(Part, Argument).

%! copy_term/3
% No variable has attributes, so there are no goals to restore them.
copy_term(Term, Copy, []) :- copy_term(Term, Copy).

%! dif/2
% Nothing can wait for a binding, so what cannot be decided now is an error.
dif(A, B) :-
    (   A \= B -> true
    ;   A \== B,
        throw(error(instantiation_error,
                    context(dif/2, 'dif/2 cannot wait for a variable: call it after its arguments are bound')))
    ).

%! divmod/4
divmod(Dividend, Divisor, Quotient, Remainder) :- Quotient is Dividend div Divisor, Remainder is Dividend mod Divisor.

%! option/2
%! option/3
option(Option, Options) :- first_option(Option, Options, Found), Option = Found.

option(Option, Options, Default) :-
    (   first_option(Option, Options, Found) -> Option = Found ; arg(1, Option, Default) ).

first_option(Option, Options, Found) :-
    must_be(list, Options),
    functor(Option, Name, Arity),
    functor(Found, Name, Arity),
    (   memberchk(Found, Options) -> true ; Arity == 1, arg(1, Found, Value), memberchk(Name = Value, Options) ).
