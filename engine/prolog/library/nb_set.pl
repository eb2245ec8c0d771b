% Sets of terms, up to renaming, that outlive backtracking. A set is nb_set(Size, Slots): a hash table that is probed
% in line, in which a slot is 0 or Hash-Term.

%! empty_nb_set/1
%! add_nb_set/2 effects
%! add_nb_set/3 effects
%! size_nb_set/2 effects
%! nb_set_to_list/2 effects
%! gen_nb_set/2 effects
empty_nb_set(nb_set(0, Slots)) :- empty_slots(8, Slots).

add_nb_set(Term, Set) :- add_nb_set(Term, Set, _).

add_nb_set(Term, Set, IsNew) :-
    Set = nb_set(Size, Slots),
    '$variant_hash'(Term, Hash),
    functor(Slots, _, Capacity),
    slot_for(Hash, Slots, Capacity, Hash, Term, Place, Entry),
    (   Entry == 0
    ->  IsNew = true,
        nb_setarg(Place, Slots, Hash-Term),
        Larger is Size + 1,
        nb_setarg(1, Set, Larger),
        (   Larger * 2 > Capacity -> enlarge_set(Set, Slots, Capacity) ; true )
    ;   IsNew = false
    ).

size_nb_set(nb_set(Size, _), Size).

nb_set_to_list(nb_set(_, Slots), Terms) :- findall(Term, arg(_, Slots, _-Term), Found), msort(Found, Terms).

gen_nb_set(Set, Term) :- nb_set_to_list(Set, Terms), member(Term, Terms).

empty_slots(Capacity, Slots) :- functor(Slots, slots, Capacity), clear_slots(Capacity, Slots).

clear_slots(Place, Slots) :-
    (   Place =:= 0 -> true ; arg(Place, Slots, 0), Next is Place - 1, clear_slots(Next, Slots) ).

slot_for(Probe, Slots, Capacity, Hash, Term, Place, Entry) :-
    Here is Probe mod Capacity + 1,
    arg(Here, Slots, Found),
    (   ( Found == 0 ; Found = Hash-Known, Known =@= Term ) -> Place = Here, Entry = Found
    ;   slot_for(Here, Slots, Capacity, Hash, Term, Place, Entry)
    ).

enlarge_set(Set, Old, OldCapacity) :-
    Capacity is OldCapacity * 4,
    empty_slots(Capacity, Empty),
    nb_setarg(2, Set, Empty),
    arg(2, Set, Slots),
    (   arg(_, Old, Hash-Term),
        slot_for(Hash, Slots, Capacity, Hash, Term, Place, _),
        nb_setarg(Place, Slots, Hash-Term),
        fail
    ;   true
    ).
