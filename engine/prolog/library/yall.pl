% Lambdas. One is copied before each call, except for the variables of Free in Free/[X, ...]>>Body and Free/Body.
% What the body of `>>` takes depends on its parameters, so the call graph reads such a lambda itself.

%! >>/2
%! >>/3
%! >>/4
%! >>/5
%! >>/6
%! >>/7
%! >>/8
%! >>/9
%! //2 meta=?0
%! //3 meta=?1?
%! //4 meta=?2??
%! //5 meta=?3???
%! //6 meta=?4????
%! //7 meta=?5?????
%! //8 meta=?6??????
%! //9 meta=?7???????
'>>'(Parameters, Body) :- call_lambda(Parameters, Body, []).
'>>'(Parameters, Body, A) :- call_lambda(Parameters, Body, [A]).
'>>'(Parameters, Body, A, B) :- call_lambda(Parameters, Body, [A, B]).
'>>'(Parameters, Body, A, B, C) :- call_lambda(Parameters, Body, [A, B, C]).
'>>'(Parameters, Body, A, B, C, D) :- call_lambda(Parameters, Body, [A, B, C, D]).
'>>'(Parameters, Body, A, B, C, D, E) :- call_lambda(Parameters, Body, [A, B, C, D, E]).
'>>'(Parameters, Body, A, B, C, D, E, F) :- call_lambda(Parameters, Body, [A, B, C, D, E, F]).
'>>'(Parameters, Body, A, B, C, D, E, F, G) :- call_lambda(Parameters, Body, [A, B, C, D, E, F, G]).

'/'(Free, Body) :- call_lambda(Free/[], Body, []).
'/'(Free, Body, A) :- call_lambda(Free/[], Body, [A]).
'/'(Free, Body, A, B) :- call_lambda(Free/[], Body, [A, B]).
'/'(Free, Body, A, B, C) :- call_lambda(Free/[], Body, [A, B, C]).
'/'(Free, Body, A, B, C, D) :- call_lambda(Free/[], Body, [A, B, C, D]).
'/'(Free, Body, A, B, C, D, E) :- call_lambda(Free/[], Body, [A, B, C, D, E]).
'/'(Free, Body, A, B, C, D, E, F) :- call_lambda(Free/[], Body, [A, B, C, D, E, F]).
'/'(Free, Body, A, B, C, D, E, F, G) :- call_lambda(Free/[], Body, [A, B, C, D, E, F, G]).

call_lambda(Head, Body, Arguments) :-
    (   nonvar(Head), Head = Free/Written -> copy_term(lambda(Free, Written, Body), lambda(Free, Parameters, Goal))
    ;   copy_term(Head-Body, Parameters-Goal)
    ),
    (   is_list(Parameters) -> true ; must_be(list, Parameters) ),
    bind_parameters(Parameters, Arguments, Extra, Head, Body),
    (   Extra == [] -> call(Goal) ; Call =.. [call, Goal|Extra], call(Call) ).

bind_parameters([], Extra, Extra, _, _).
bind_parameters([Parameter|Parameters], Arguments, Extra, Head, Body) :-
    (   Arguments = [Argument|Rest] -> Parameter = Argument, bind_parameters(Parameters, Rest, Extra, Head, Body)
    ;   domain_error(lambda_parameters, Head>>Body)
    ).

%! is_lambda/1
is_lambda(Term) :-
    nonvar(Term),
    Term = (Head>>Body),
    callable(Body),
    (   nonvar(Head), Head = _/Parameters -> is_list(Parameters) ; is_list(Head) ).
