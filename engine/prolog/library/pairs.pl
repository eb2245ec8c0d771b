% Lists of Key-Value.

%! pairs_keys_values/3 whole=123
pairs_keys_values(Pairs, Keys, Values) :-
    (   nonvar(Pairs) -> unzip_pairs(Pairs, Keys, Values)
    ;   nonvar(Keys) -> zip_by_keys(Keys, Values, Pairs)
    ;   zip_by_values(Values, Keys, Pairs)
    ).

unzip_pairs([], [], []).
unzip_pairs([Key-Value|Pairs], [Key|Keys], [Value|Values]) :- unzip_pairs(Pairs, Keys, Values).

zip_by_keys([], [], []).
zip_by_keys([Key|Keys], [Value|Values], [Key-Value|Pairs]) :- zip_by_keys(Keys, Values, Pairs).

zip_by_values([], [], []).
zip_by_values([Value|Values], [Key|Keys], [Key-Value|Pairs]) :- zip_by_values(Values, Keys, Pairs).

%! pairs_keys/2 whole=12
pairs_keys([], []).
pairs_keys([Key-_|Pairs], [Key|Keys]) :- pairs_keys(Pairs, Keys).

%! pairs_values/2 whole=12
pairs_values([], []).
pairs_values([_-Value|Pairs], [Value|Values]) :- pairs_values(Pairs, Values).

%! group_pairs_by_key/2 whole=1
group_pairs_by_key([], []).
group_pairs_by_key([Key-Value|Pairs], [Key-[Value|Values]|Groups]) :-
    values_of_run(Pairs, Key, Values, Rest),
    group_pairs_by_key(Rest, Groups).

values_of_run(Pairs, Key, Values, Rest) :-
    (   Pairs = [Next-Value|Others], Next == Key -> Values = [Value|More], values_of_run(Others, Key, More, Rest)
    ;   Values = [], Rest = Pairs
    ).

%! transpose_pairs/2 whole=1
transpose_pairs(Pairs, Transposed) :-
    pairs_keys_values(Pairs, Keys, Values),
    pairs_keys_values(Flipped, Values, Keys),
    keysort(Flipped, Transposed).

%! map_list_to_pairs/3 meta=2?? whole=23
map_list_to_pairs(KeyOf, Values, Pairs) :- maplist(KeyOf, Values, Keys), pairs_keys_values(Pairs, Keys, Values).
