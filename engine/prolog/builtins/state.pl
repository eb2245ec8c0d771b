% Declaring and listing what a session holds.

%! dynamic/1 finite=1 effects
dynamic(Spec) :-
    (   var(Spec) -> throw(error(instantiation_error, context((dynamic)/1, _)))
    ;   Spec == [] -> true
    ;   ( Spec = [First|Rest] ; Spec = (First, Rest) ) -> dynamic(First), dynamic(Rest)
    ;   '$declare_dynamic'(Spec)
    ).

%! abolish/2 effects
abolish(Name, Arity) :- abolish(Name/Arity).

%! current_predicate/1 effects protected
%! current_predicate/2 effects
%! predicate_property/2 effects
current_predicate(Spec) :-
    (   nonvar(Spec), Spec = Label:Plain
    ->  (   atom(Label), '$user_predicates'(_, _, All), member(Some/_, All), '$labelled_name'(Label, _, Some)
        ->  Plain = Name/Arity, member(Full/Arity, All), '$labelled_name'(Label, Name, Full)
        ;   current_predicate(Plain)
        )
    ;   Spec = Name/Arity -> '$user_predicates'(Name, Arity, All), member(Spec, All)
    ;   throw(error(type_error(predicate_indicator, Spec), context(current_predicate/1, _)))
    ).

current_predicate(Name, Head) :-
    (   var(Head) -> current_predicate(Name/Arity), functor(Head, Name, Arity)
    ;   Head = Label:Plain
    ->  ( nonvar(Plain) -> functor(Plain, Name, Arity) ; true ),
        current_predicate(Label:Name/Arity), functor(Plain, Name, Arity)
    ;   functor(Head, Name, Arity), current_predicate(Name/Arity)
    ).

predicate_property(Head, Property) :-
    ( var(Head) -> current_predicate(_, Head) ; true ),
    '$predicate_properties'(Head, Properties),
    ( var(Property) -> member(Property, Properties) ; memberchk(Property, Properties) ).

%! consult/1 finite=1 effects
%! ensure_loaded/1 finite=1 effects
consult(Files) :-
    (   is_list(Files) -> forall(member(File, Files), consult(File))
    ;   nonvar(Files), Files = library(_) -> true
    ;   '$consult'(Files)
    ).

ensure_loaded(Files) :- consult(Files).

%! [|]/2 finite=1 effects
[File|Files] :- consult([File|Files]).

%! current_op/3 effects protected
current_op(Priority, Type, Name) :- '$operators'(Name, All), member(op(Priority, Type, Name), All).

%! nb_current/2 effects
nb_current(Name, Value) :- ( var(Name) -> '$global_names'(Names), member(Name, Names) ; true ), '$nb_current'(Name, Value).

%! flag/3 effects
flag(Key, Old, New) :-
    ( var(Key) -> throw(error(instantiation_error, context(flag/3, _))) ; functor(Key, Name, Arity) ),
    atomic_list_concat(['$flag', Name, Arity], ' ', Global),
    ( '$nb_current'(Global, Value) -> Old = Value ; Old = 0 ),
    ( atom(New) -> Next = New ; Next is New ),
    nb_setval(Global, Next).

%! current_prolog_flag/2 protected
%! set_prolog_flag/2 effects protected
% The flags describe the language, and none can change.
current_prolog_flag(Flag, Value) :- fixed_flag(Flag, Value).

set_prolog_flag(Flag, Value) :-
    (   ( var(Flag) ; var(Value) ) -> throw(error(instantiation_error, context(set_prolog_flag/2, _)))
    ;   fixed_flag(Flag, Fixed) -> ( Value == Fixed -> true ; throw(error(permission_error(modify, flag, Flag), _)) )
    ;   throw(error(domain_error(prolog_flag, Flag), context(set_prolog_flag/2, _)))
    ).

fixed_flag(bounded, true).
fixed_flag(max_integer, 99999999999999999999999999999999999999).
fixed_flag(min_integer, -99999999999999999999999999999999999999).
fixed_flag(integer_rounding_function, toward_zero).
fixed_flag(double_quotes, atom).
fixed_flag(occurs_check, false).
fixed_flag(unknown, error).
