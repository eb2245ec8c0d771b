% The text predicates that can have several solutions. Their helpers in C++ answer the modes that have one.

%! atom_concat/3 protected
%! string_concat/3
atom_concat(Front, Back, Whole) :-
    (   var(Front), var(Back)
    ->  sub_atom(Whole, 0, Length, _, Front), sub_atom(Whole, Length, _, 0, Back)
    ;   '$atom_concat'(Front, Back, Whole)
    ).

string_concat(Front, Back, Whole) :- atom_concat(Front, Back, Whole).

%! text_concat/3
% The result is a list of characters or codes if an argument is.
text_concat(Front, Back, Whole) :-
    (   member(Text, [Front, Back, Whole]), is_list(Text), Text = [First|_]
    ->  ( integer(First) -> Kind = codes ; Kind = chars )
    ;   Kind = atom
    ),
    given_text(Front, A), given_text(Back, B), given_text(Whole, C),
    atom_concat(A, B, C),
    found_text(Kind, A, Front), found_text(Kind, B, Back), found_text(Kind, C, Whole).

given_text(Text, Atom) :- ( var(Text) -> true ; text_to_string(Text, Atom) ).

found_text(Kind, Atom, Text) :-
    (   nonvar(Text) -> true
    ;   Kind == codes -> atom_codes(Atom, Text)
    ;   Kind == chars -> atom_chars(Atom, Text)
    ;   Text = Atom
    ).

%! sub_atom/5 protected
%! sub_string/5
sub_atom(Text, Before, Length, After, Part) :-
    '$sub_atom'(Text, Before, Length, After, Part, Search),
    search_text(Search, Text, Before, Length, After, Part).

sub_string(Text, Before, Length, After, Part) :- sub_atom(Text, Before, Length, After, Part).

search_text(done, _, _, _, _, _).
search_text(found(Places), _, Before, _, After, _) :- member(Before-After, Places).
search_text(starts(Last), Text, Before, Length, After, Part) :-
    between(0, Last, Before),
    sub_atom(Text, Before, Length, After, Part).
search_text(lengths(Longest), Text, Before, Length, After, Part) :-
    between(0, Longest, Length),
    sub_atom(Text, Before, Length, After, Part).

%! sub_atom_icasechk/3
sub_atom_icasechk(Text, Start, Part) :-
    downcase_atom(Text, LowerText),
    downcase_atom(Part, LowerPart),
    sub_atom(LowerText, Start, _, _, LowerPart),
    !.

%! char_type/2
%! code_type/2
char_type(Char, Type) :- character_type(char, Char, Type).
code_type(Code, Type) :- character_type(code, Code, Type).

character_type(Kind, Character, Type) :-
    (   var(Type) -> '$character_types'(Types), member(Type, Types) ; true ),
    (   nonvar(Character) -> '$character_type'(Character, Type, Kind)
    ;   '$characters_of_type'(Type, Kind, Characters),
        member(Character, Characters),
        '$character_type'(Character, Type, Kind)
    ).

%! normalize_space/2 effects
normalize_space(Sink, Text) :- '$normalize_space'(Text, Normal), format(Sink, '~a', [Normal]).

%! concat_atom/2
%! concat_atom/3
%! atomic_concat/3
%! atomics_to_string/2
%! atomics_to_string/3
concat_atom(Parts, Whole) :- atomic_list_concat(Parts, Whole).
concat_atom(Parts, Separator, Whole) :- atomic_list_concat(Parts, Separator, Whole).
atomic_concat(Front, Back, Whole) :- atomic_list_concat([Front, Back], Whole).
atomics_to_string(Parts, Whole) :- atomic_list_concat(Parts, Whole).
atomics_to_string(Parts, Separator, Whole) :- atomic_list_concat(Parts, Separator, Whole).

%! read_term_from_atom/3
%! term_string/3
read_term_from_atom(Text, Term, Options) :-
    must_be(list, Options),
    atom_to_term(Text, Term, Names),
    (   memberchk(variable_names(Wanted), Options) -> Wanted = Names ; true ).

term_string(Term, Text, Options) :-
    (   nonvar(Text) -> read_term_from_atom(Text, Term, Options)
    ;   format(atom(Text), '~W', [Term, [quoted(true)|Options]])
    ).

%! gensym/2 effects
%! reset_gensym/1 effects
gensym(Base, Unique) :-
    atom_concat('$gensym_', Base, Key),
    flag(Key, Old, Old + 1),
    Number is Old + 1,
    atom_concat(Base, Number, Unique).

reset_gensym(Base) :- atom_concat('$gensym_', Base, Key), flag(Key, _, 0).
