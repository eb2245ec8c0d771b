% Maps as AVL trees: `t` is empty, and a node is t(Key, Value, Height, Left, Right).

%! empty_assoc/1
%! is_assoc/1
%! get_assoc/3
%! get_assoc/5
%! put_assoc/4
%! del_assoc/4
%! del_min_assoc/4
%! del_max_assoc/4
%! list_to_assoc/2
%! ord_list_to_assoc/2
%! assoc_to_list/2
%! assoc_to_keys/2
%! assoc_to_values/2
%! gen_assoc/3
%! min_assoc/3
%! max_assoc/3
%! map_assoc/2 meta=1?
%! map_assoc/3 meta=2??
empty_assoc(t).

is_assoc(Tree) :- avl_shaped(Tree, _), assoc_to_keys(Tree, Keys), is_ordset(Keys).

get_assoc(Key, Tree, Value) :- avl_check(Tree), avl_find(Tree, Key, Value).

get_assoc(Key, Tree, Old, Changed, New) :- get_assoc(Key, Tree, Old), avl_put(Tree, Key, New, Changed).

put_assoc(Key, Tree, Value, Changed) :- avl_check(Tree), avl_put(Tree, Key, Value, Changed).

del_assoc(Key, Tree, Value, Smaller) :- avl_check(Tree), avl_delete(Tree, Key, Value, Smaller).

del_min_assoc(Tree, Key, Value, Smaller) :- min_assoc(Tree, Key, Value), avl_delete(Tree, Key, _, Smaller).

del_max_assoc(Tree, Key, Value, Smaller) :- max_assoc(Tree, Key, Value), avl_delete(Tree, Key, _, Smaller).

list_to_assoc(Pairs, Tree) :-
    keysort(Pairs, Sorted),
    (   avl_from_sorted(Sorted, Built) -> Tree = Built ; domain_error(unique_key_pairs, Pairs) ).

ord_list_to_assoc(Pairs, Tree) :-
    must_be(list, Pairs),
    (   avl_from_sorted(Pairs, Built) -> Tree = Built ; domain_error(key_ordered_pairs, Pairs) ).

assoc_to_list(Tree, Pairs) :- avl_check(Tree), avl_pairs(Tree, Pairs, []).
assoc_to_keys(Tree, Keys) :- assoc_to_list(Tree, Pairs), pairs_keys(Pairs, Keys).
assoc_to_values(Tree, Values) :- assoc_to_list(Tree, Pairs), pairs_values(Pairs, Values).

gen_assoc(Key, Tree, Value) :-
    (   ground(Key) -> get_assoc(Key, Tree, Value) ; assoc_to_list(Tree, Pairs), member(Key-Value, Pairs) ).

min_assoc(t(K, V, _, Left, _), Key, Value) :- ( Left == t -> Key = K, Value = V ; min_assoc(Left, Key, Value) ).
max_assoc(t(K, V, _, _, Right), Key, Value) :- ( Right == t -> Key = K, Value = V ; max_assoc(Right, Key, Value) ).

map_assoc(Goal, Tree) :- assoc_to_values(Tree, Values), maplist(Goal, Values).
map_assoc(Goal, Tree, Mapped) :- avl_check(Tree), avl_map(Tree, Goal, Mapped).

avl_check(Tree) :-
    (   var(Tree) -> instantiation_error(Tree)
    ;   Tree = t(_, _, _, _, _) -> true
    ;   Tree == t -> true
    ;   type_error(assoc, Tree)
    ).

avl_shaped(Tree, Height) :-
    (   Tree == t -> Height = 0
    ;   nonvar(Tree),
        Tree = t(_, _, Height, Left, Right),
        avl_shaped(Left, LeftHeight),
        avl_shaped(Right, RightHeight),
        abs(LeftHeight - RightHeight) =< 1,
        Height is max(LeftHeight, RightHeight) + 1
    ).

avl_find(t(K, V, _, Left, Right), Key, Value) :-
    compare(Order, Key, K),
    (   Order == (<) -> avl_find(Left, Key, Value)
    ;   Order == (>) -> avl_find(Right, Key, Value)
    ;   Value = V
    ).

avl_put(t, Key, Value, t(Key, Value, 1, t, t)).
avl_put(t(K, V, Height, Left, Right), Key, Value, Tree) :-
    compare(Order, Key, K),
    (   Order == (<) -> avl_put(Left, Key, Value, Changed), avl_balanced(K, V, Changed, Right, Tree)
    ;   Order == (>) -> avl_put(Right, Key, Value, Changed), avl_balanced(K, V, Left, Changed, Tree)
    ;   Tree = t(K, Value, Height, Left, Right)
    ).

avl_delete(t(K, V, _, Left, Right), Key, Value, Tree) :-
    compare(Order, Key, K),
    (   Order == (<) -> avl_delete(Left, Key, Value, Changed), avl_balanced(K, V, Changed, Right, Tree)
    ;   Order == (>) -> avl_delete(Right, Key, Value, Changed), avl_balanced(K, V, Left, Changed, Tree)
    ;   Right == t -> Value = V, Tree = Left
    ;   Value = V,
        del_min_assoc(Right, NextKey, NextValue, Changed),
        avl_balanced(NextKey, NextValue, Left, Changed, Tree)
    ).

avl_height(t, 0).
avl_height(t(_, _, Height, _, _), Height).

avl_node(Key, Value, Left, Right, t(Key, Value, Height, Left, Right)) :-
    avl_height(Left, LeftHeight),
    avl_height(Right, RightHeight),
    Height is max(LeftHeight, RightHeight) + 1.

% The heights of the two sides differ by at most 2.
avl_balanced(Key, Value, Left, Right, Tree) :-
    avl_height(Left, LeftHeight),
    avl_height(Right, RightHeight),
    (   LeftHeight > RightHeight + 1 -> avl_lift_left(Left, Key, Value, Right, Tree)
    ;   RightHeight > LeftHeight + 1 -> avl_lift_right(Right, Key, Value, Left, Tree)
    ;   Height is max(LeftHeight, RightHeight) + 1, Tree = t(Key, Value, Height, Left, Right)
    ).

avl_lift_left(t(K, V, Height, Outer, Inner), Key, Value, Right, Tree) :-
    (   avl_height(Outer, OuterHeight), OuterHeight =:= Height - 1
    ->  avl_node(Key, Value, Inner, Right, NewRight),
        avl_node(K, V, Outer, NewRight, Tree)
    ;   Inner = t(TopKey, TopValue, _, InnerLeft, InnerRight),
        avl_node(K, V, Outer, InnerLeft, NewLeft),
        avl_node(Key, Value, InnerRight, Right, NewRight),
        avl_node(TopKey, TopValue, NewLeft, NewRight, Tree)
    ).

avl_lift_right(t(K, V, Height, Inner, Outer), Key, Value, Left, Tree) :-
    (   avl_height(Outer, OuterHeight), OuterHeight =:= Height - 1
    ->  avl_node(Key, Value, Left, Inner, NewLeft),
        avl_node(K, V, NewLeft, Outer, Tree)
    ;   Inner = t(TopKey, TopValue, _, InnerLeft, InnerRight),
        avl_node(Key, Value, Left, InnerLeft, NewLeft),
        avl_node(K, V, InnerRight, Outer, NewRight),
        avl_node(TopKey, TopValue, NewLeft, NewRight, Tree)
    ).

avl_from_sorted(Pairs, Tree) :-
    pairs_keys(Pairs, Keys),
    is_ordset(Keys),
    length(Pairs, Count),
    avl_build(Count, Pairs, [], Tree).

avl_build(0, Pairs, Pairs, t) :- !.
avl_build(Count, Pairs, Rest, Tree) :-
    LeftCount is Count // 2,
    RightCount is Count - LeftCount - 1,
    avl_build(LeftCount, Pairs, [Key-Value|Middle], Left),
    avl_build(RightCount, Middle, Rest, Right),
    avl_node(Key, Value, Left, Right, Tree).

avl_pairs(t, Pairs, Pairs).
avl_pairs(t(Key, Value, _, Left, Right), Pairs, Rest) :-
    avl_pairs(Left, Pairs, [Key-Value|Middle]),
    avl_pairs(Right, Middle, Rest).

avl_map(t, _, t).
avl_map(t(Key, Value, Height, Left, Right), Goal, t(Key, Mapped, Height, NewLeft, NewRight)) :-
    avl_map(Left, Goal, NewLeft),
    call(Goal, Value, Mapped),
    avl_map(Right, Goal, NewRight).
