% Calling grammars, and the non-terminals of dcg/basics, which read lists of codes.

%! phrase/2 meta=/?
%! phrase/3 meta=/??
%! call_dcg/3 meta=/??
phrase(Body, List) :- phrase(Body, List, []).

phrase(Body, List, Rest) :- check_terminals(List), check_terminals(Rest), call_dcg(Body, List, Rest).

call_dcg(Body, Before, After) :- '$grammar_goal'(Body, Before, After, Goal), call(Goal).

check_terminals(List) :- ( ( var(List) ; List == [] ; List = [_|_] ) -> true ; type_error(list, List) ).

%! eos/2
%! eol/2
%! remainder/3
%! string/3
%! string_without/4
%! blank/2
%! blanks/2
%! blanks_to_nl/2
%! white/2
%! whites/2
%! nonblank/3
%! nonblanks/3
%! alpha_to_lower/3
%! digit/3
%! digits/3
%! xdigit/3
%! xdigits/3
%! xinteger/3
%! integer/3
%! float/3
%! number/3
%! atom/3
%! prolog_var_name/3
eos([], []).

eol(S0, S) :- ( S0 = [0'\n|S1] -> S = S1 ; S0 = [0'\r, 0'\n|S1] -> S = S1 ; eos(S0, S) ).

remainder(Rest, Rest, []).

string(Codes, S0, S) :- append(Codes, S, S0).

string_without(Ends, Codes, S0, S) :-
    (   atom(Ends) -> atom_codes(Ends, EndCodes) ; EndCodes = Ends ),
    codes_before(EndCodes, Codes, S0, S).

blank(S0, S) :- code_of_type(space, _, S0, S).
blanks(S0, S) :- codes_of_type(space, _, S0, S).
white(S0, S) :- code_of_type(white, _, S0, S).
whites(S0, S) :- codes_of_type(white, _, S0, S).
nonblank(Code, S0, S) :- code_of_type(graph, Code, S0, S).
nonblanks(Codes, S0, S) :- codes_of_type(graph, Codes, S0, S).
digit(Code, [Code|S], S) :- code_type(Code, digit).
digits(Codes, S0, S) :- ( is_list(Codes), var(S0) -> append(Codes, S, S0) ; codes_of_type(digit, Codes, S0, S) ).
xdigit(Weight, S0, S) :- code_of_type(xdigit(Weight), _, S0, S).

blanks_to_nl(S0, S) :- ( eol(S0, S1) -> S = S1 ; blank(S0, S1), blanks_to_nl(S1, S) ).

alpha_to_lower(Lower, S0, S) :-
    (   var(S0) -> S0 = [Lower|S] ; code_of_type(alpha, Code, S0, S), code_type(Code, to_upper(Found)), Lower = Found ).

xdigits(Weights, S0, S) :-
    (   xdigit(Weight, S0, S1) -> Weights = [Weight|Rest], xdigits(Rest, S1, S) ; Weights = [], S = S0 ).

xinteger(Integer, S0, S) :-
    (   integer(Integer), var(S0) -> format(codes(S0, S), '~16r', [Integer])
    ;   sign_codes(Codes, [0'0, 0'x, First|Rest], S0, S1),
        codes_of_type(xdigit, [First|Rest], S1, S),
        number_codes(Found, Codes),
        Integer = Found
    ).

integer(Integer, S0, S) :-
    (   integer(Integer), var(S0) -> atom(Integer, S0, S)
    ;   integer_codes(Codes, [], S0, S), number_codes(Found, Codes), Integer = Found
    ).

float(Number, S0, S) :- number(Number, S0, S).

number(Number, S0, S) :- number(Number), var(S0), !, atom(Number, S0, S).
number(Number, S0, S) :-
    integer_codes(Codes, Fraction, S0, S1),
    (   S1 = [0'.|S2], digit_codes(Digits, Exponent, S2, S3) -> Fraction = [0'.|Digits]
    ;   Fraction = Exponent, S3 = S1
    ),
    (   S3 = [E|S4], memberchk(E, [0'e, 0'E]), integer_codes(Power, [], S4, S5) -> Exponent = [0'e|Power], S = S5
    ;   Exponent = [], S = S3
    ),
    number_codes(Found, Codes),
    Number = Found.

atom(Atom, S0, S) :- nonvar(Atom), format(codes(S0, S), '~w', [Atom]).

prolog_var_name(Name, S0, S) :-
    code_of_type(prolog_var_start, First, S0, S1),
    codes_of_type(prolog_identifier_continue, Rest, S1, S),
    atom_codes(Name, [First|Rest]).

code_of_type(Type, Code, [Code|S], S) :- nonvar(Code), code_type(Code, Type).

codes_of_type(Type, Codes, S0, S) :-
    (   code_of_type(Type, Code, S0, S1) -> Codes = [Code|Rest], codes_of_type(Type, Rest, S1, S)
    ;   Codes = [], S = S0
    ).

codes_before(Ends, Codes, S0, S) :-
    (   S0 = [Code|S1], \+ memberchk(Code, Ends) -> Codes = [Code|Rest], codes_before(Ends, Rest, S1, S)
    ;   Codes = [], S = S0
    ).

% These give what they read as a difference list.
sign_codes(Codes, Tail, S0, S) :-
    (   S0 = [Sign|S1], ( Sign == 0'- ; Sign == 0'+ ) -> Codes = [Sign|Tail], S = S1 ; Codes = Tail, S = S0 ).

digit_codes(Codes, Tail, S0, S) :- codes_of_type(digit, [First|Rest], S0, S), append([First|Rest], Tail, Codes).

integer_codes(Codes, Tail, S0, S) :- sign_codes(Codes, Digits, S0, S1), digit_codes(Digits, Tail, S1, S).
