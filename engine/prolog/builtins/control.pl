% Control. The compiler handles these constructs where they are written; the definitions here serve goals that are
% built at run time.

%! ,/2 meta=00 protected
%! ;/2 meta=00 protected
%! |/2 meta=00 protected
%! ->/2 meta=00 protected
%! *->/2 meta=00 protected
','(A, B) :- interpret_body((A, B)).
';'(A, B) :- interpret_body((A ; B)).
'|'(A, B) :- interpret_body((A ; B)).
'->'(A, B) :- interpret_body((A -> B)).
'*->'(A, B) :- interpret_body((A *-> B)).

interpret_body(Body) :- '$check_body'(Body), '$mark_choice'(Cut), interpret_goal(Body, Cut).

interpret_goal(Goal, Cut) :- ( var(Goal) -> call(Goal) ; interpret_bound(Goal, Cut) ).

interpret_bound((A, B), Cut) :- !, interpret_goal(A, Cut), interpret_goal(B, Cut).
interpret_bound((A ; B), Cut) :- !, ( var(A) -> interpret_or(call(A), B, Cut) ; interpret_or(A, B, Cut) ).
interpret_bound('|'(A, B), Cut) :- !, interpret_bound((A ; B), Cut).
interpret_bound((If -> Then), Cut) :- !, ( call(If) -> interpret_goal(Then, Cut) ).
interpret_bound((If *-> Then), Cut) :- !, call(If), interpret_goal(Then, Cut).
interpret_bound(!, Cut) :- !, '$cut'(Cut).
interpret_bound(Goal, _) :- call(Goal).

interpret_or((If -> Then), Else, Cut) :- !, ( call(If) -> interpret_goal(Then, Cut) ; interpret_goal(Else, Cut) ).
interpret_or((If *-> Then), Else, Cut) :- !, ( call(If) *-> interpret_goal(Then, Cut) ; interpret_goal(Else, Cut) ).
interpret_or(A, B, Cut) :- ( interpret_bound(A, Cut) ; interpret_goal(B, Cut) ).

%! !/0 protected
!.

%! \+/1 meta=0 protected
%! not/1 meta=0
%! once/1 meta=0 protected
%! ignore/1 meta=0
%! forall/2 meta=00
\+ Goal :- '$updates'(Since), \+ ( call(Goal), '$no_updates'(Since, 'a negation') ).
not(Goal) :- '$updates'(Since), \+ ( call(Goal), '$no_updates'(Since, 'a negation') ).
once(Goal) :- call(Goal), !.
ignore(Goal) :- ( call(Goal) -> true ; true ).
forall(Condition, Action) :- '$forall'(Condition, Action).

%! $forall/2 meta=00
% The library's own calls of forall/2 are compiled in place, and keep no updates.
'$forall'(Condition, Action) :-
    '$updates'(Since),
    '$open_shelf'(Shelf),
    \+ (   call(Condition),
           '$no_updates'(Since, 'the condition of forall/2'),
           \+ ( call(Action), '$shelve'(Since, Shelf) )
       ),
    '$add_shelved'(Shelf).

%! $perform/1 effects protected
'$perform'(Entry) :-
    '$ask_sink'(Entry, Logged-Answers),
    '$update'(Logged),
    functor(Entry, _, Last),
    arg(Last, Entry, Wanted),
    member(Wanted, Answers).

%! $select/3 meta=?00 effects protected
% It waits for the end of the proof if the entry has unbound variables.
'$select'(Entry, Read, Update) :-
    (   ground(Entry) -> '$forall'(Read, Update)
    ;   Entry =.. Parts, append(Parts, ['$select'(now, Read, Update)], All), Waiting =.. All, '$update'(Waiting)
    ).

%! ^/2 meta=?0
_ ^ Goal :- call(Goal).

%! apply/2 effects
apply(Closure, Arguments) :- Goal =.. [call, Closure | Arguments], call(Goal).

%! repeat/0 protected
repeat.
repeat :- repeat.

%! catch/3 meta=0?0 protected
% '$catch' returns a second time, with Caught bound, when a ball matches.
catch(Goal, Catcher, Recovery) :-
    '$catch'(Catcher, Exited, Caught),
    ( var(Caught) -> call(Goal), '$leave_catch'(Exited) ; call(Recovery) ).

%! call_cleanup/2 meta=00 effects
%! setup_call_cleanup/3 meta=000 effects
call_cleanup(Goal, Cleanup) :- setup_call_cleanup(true, Goal, Cleanup).

setup_call_cleanup(Setup, Goal, Cleanup) :-
    once(Setup),
    ( var(Cleanup) -> throw(error(instantiation_error, _)) ; '$check_body'(Cleanup) ),
    '$cleanup'(Cleanup),
    '$mark_choice'(Mark),
    call(Goal),
    '$leave_cleanup'(Mark, Finished),
    ( Finished == true -> ignore(Cleanup) ; true ).

%! $remembered/7
% Goal's first Known solutions are kept, and call(Replay, Skipped) gives all that are by then. If more are wanted, Goal
% runs again, with Note after each Nth solution and call(End, Count) after the last. A goal that leaves no choice point
% leaves none here either.
'$remembered'(Goal, Known, IsComplete, Replay, Nth, Note, End) :-
    (   call(IsComplete) -> call(Replay, 0)
    ;   call(Replay, 0)
    ;   call(IsComplete) -> call(Replay, Known)
    ;   noted_solution(Goal, count(0), Nth, Note, End), Nth > Known
    ).

noted_solution(Goal, Count, Nth, Note, End) :-
    '$mark_choice'(Before),
    call(Goal),
    '$mark_choice'(After),
    arg(1, Count, Last),
    Nth is Last + 1,
    nb_setarg(1, Count, Nth),
    call(Note),
    ( Before == After -> !, call(End, Nth) ; true ).
noted_solution(_, count(Count), _, _, End) :- call(End, Count), fail.

%! findall/3 meta=?0? protected
%! findall/4 meta=?0??
findall(Template, Goal, List) :- findall(Template, Goal, List, []).

findall(Template, Goal, List, Tail) :-
    '$open_bag',
    ( call(Goal), '$add_to_bag'(Template), fail ; '$close_bag'(List, Tail) ).

%! $between/3
% between/3 on anything but small integers. Null is not between any two, as no comparison with it holds.
'$between'(Low, High, X) :-
    between_bound(Low),
    ( atom(High), ( High == inf ; High == infinite ) -> Last is '$eval'(inf) ; Last = High ),
    ( Last == High, \+ ( number(High), High =:= '$eval'(inf) ) -> between_bound(High) ; true ),
    ( var(X) -> Low =< Last, between_from(Low, Last, X) ; X \== null, between_bound(X), Low =< X, X =< Last ).

between_bound(X) :-
    (   integer(X) -> true
    ;   var(X) -> throw(error(instantiation_error, context(between/3, _)))
    ;   throw(error(type_error(integer, X), context(between/3, _)))
    ).

between_from(Low, High, X) :- ( Low =:= High -> X = Low ; ( X = Low ; Next is Low + 1, between_from(Next, High, X) ) ).
