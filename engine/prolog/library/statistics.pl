% Measuring time.

%! statistics/2 effects
% A key that gives [Total, SinceLastAsked] counts milliseconds, except real_time. Wall time counts from its first use.
statistics(Key, Value) :-
    must_be(atom, Key),
    (   memberchk(Key, [cputime, process_cputime]) -> '$cpu_seconds'(Value)
    ;   clock_reading(Key, Total)
    ->  atom_concat('$statistics_', Key, Flag),
        flag(Flag, Last, Total),
        Since is Total - Last,
        Value = [Total, Since]
    ;   domain_error(statistics_key, Key)
    ).

clock_reading(runtime, Total) :- '$cpu_seconds'(Seconds), Total is truncate(Seconds * 1000).
clock_reading(real_time, Total) :- get_time(Seconds), Total is truncate(Seconds).
clock_reading(walltime, Total) :-
    get_time(Seconds),
    Now is truncate(Seconds * 1000),
    flag('$walltime_start', Known, Known),
    (   Known =:= 0 -> flag('$walltime_start', _, Now), Total = 0 ; Total is Now - Known ).

%! time/1 meta=0 effects
time(Goal) :-
    get_time(Start),
    (   call(Goal) *-> report_time(Start) ; report_time(Start), fail ).

report_time(Start) :- get_time(Now), format(user_error, '% ~3f seconds~n', [Now - Start]).
