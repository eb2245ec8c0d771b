% Raising errors, and checking types.

%! instantiation_error/1 effects
%! uninstantiation_error/1 effects
%! type_error/2 effects
%! domain_error/2 effects
%! existence_error/2 effects
%! existence_error/3 effects
%! permission_error/3 effects
%! representation_error/1 effects
%! resource_error/1 effects
%! syntax_error/1 effects
instantiation_error(_) :- throw(error(instantiation_error, _)).
uninstantiation_error(Culprit) :- throw(error(uninstantiation_error(Culprit), _)).
type_error(Type, Culprit) :- throw(error(type_error(Type, Culprit), _)).
domain_error(Domain, Culprit) :- throw(error(domain_error(Domain, Culprit), _)).
existence_error(Kind, Culprit) :- throw(error(existence_error(Kind, Culprit), _)).
existence_error(Kind, Culprit, Place) :- throw(error(existence_error(Kind, Culprit, Place), _)).
permission_error(Action, Kind, Culprit) :- throw(error(permission_error(Action, Kind, Culprit), _)).
representation_error(What) :- throw(error(representation_error(What), _)).
resource_error(What) :- throw(error(resource_error(What), _)).
syntax_error(What) :- throw(error(syntax_error(What), _)).

%! assertion/1 meta=0 effects
assertion(Goal) :- ( \+ Goal -> throw(error(assertion_failed(Goal), context(_, 'an assertion failed'))) ; true ).

%! must_be/2 effects
%! is_of_type/2
must_be(Type, X) :- ( is_of_type(Type, X) -> true ; reject_as(Type, X) ).

is_of_type(Type, X) :-
    (   var(Type) -> instantiation_error(Type)
    ;   of_type(Type, X) -> true
    ;   known_type(Type) -> fail
    ;   existence_error(type, Type)
    ).

reject_as(var, X) :- !, uninstantiation_error(X).
reject_as(_, X) :- var(X), !, instantiation_error(X).
reject_as(ground, X) :- !, instantiation_error(X).
reject_as(Type, X) :-
    item_type(Type, ItemType),
    !,
    '$skip_list'(_, X, Tail),
    (   var(Tail) -> instantiation_error(X)
    ;   Tail \== [] -> type_error(list, X)
    ;   member(Item, X), \+ of_type(ItemType, Item) -> reject_as(ItemType, Item)
    ).
reject_as(Type, X) :- type_error(Type, X).

item_type(list, any).
item_type(proper_list, any).
item_type(list_or_partial_list, any).
item_type(list(Type), Type).
item_type(list_of(Type), Type).
item_type(chars, char).
item_type(codes, code).

known_type(Type) :-
    memberchk(Type, [any, atom, atomic, between(_, _), boolean, bool, callable, char, chars, code, codes, compound,
                     constant, float, ground, integer, list, list(_), list_of(_), list_or_partial_list,
                     negative_integer, nonneg, nonvar, number, oneof(_), pair, positive_integer, proper_list, rational,
                     string, symbol, text, var]).

of_type(any, _).
of_type(atom, X) :- atom(X).
of_type(atomic, X) :- atomic(X).
of_type(between(Low, High), X) :-
    (   integer(Low), ( integer(High) ; High == inf ; High == infinite ) -> integer(X) ; number(X) ),
    X >= Low,
    (   atom(High) -> true ; X =< High ).
of_type(boolean, X) :- ( X == true ; X == false ).
of_type(bool, X) :- of_type(boolean, X).
of_type(callable, X) :- callable(X).
of_type(char, X) :- atom(X), atom_length(X, 1).
of_type(chars, X) :- of_type(list(char), X).
of_type(code, X) :- integer(X), X >= 0, X =< 0x10FFFF.
of_type(codes, X) :- of_type(list(code), X).
of_type(compound, X) :- compound(X).
of_type(constant, X) :- atomic(X).
% 2.0 is the integer 2, so any number may have been written as a float.
of_type(float, X) :- number(X).
of_type(ground, X) :- ground(X).
of_type(integer, X) :- integer(X).
of_type(list, X) :- is_list(X).
of_type(list(Type), X) :- is_list(X), \+ ( member(Item, X), \+ is_of_type(Type, Item) ).
of_type(list_of(Type), X) :- of_type(list(Type), X).
of_type(list_or_partial_list, X) :- '$skip_list'(_, X, Tail), ( var(Tail) ; Tail == [] ).
of_type(negative_integer, X) :- integer(X), X < 0.
of_type(nonneg, X) :- integer(X), X >= 0.
of_type(nonvar, X) :- nonvar(X).
of_type(number, X) :- number(X).
of_type(oneof(Choices), X) :- nonvar(X), \+ \+ memberchk(X, Choices).
of_type(pair, X) :- nonvar(X), X = _-_.
of_type(positive_integer, X) :- integer(X), X > 0.
of_type(proper_list, X) :- is_list(X).
of_type(rational, X) :- rational(X).
of_type(string, X) :- atom(X).
of_type(symbol, X) :- atom(X).
of_type(text, X) :- ( atom(X) ; of_type(chars, X) ; of_type(codes, X) ).
of_type(var, X) :- var(X).
