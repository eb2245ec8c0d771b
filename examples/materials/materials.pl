% This recursion computes, so it has one solution for each path. A desk needs 8 screws itself, 8 for its frame and
% 8 for its legs, and all of them count.
takes(Assembly, Item, Quantity) :- component(Assembly, Item, Quantity).
takes(Assembly, Item, Quantity) :-
    component(Assembly, Part, Parts), takes(Part, Item, Each), Quantity is Parts * Each.

order(Assembly, Item, Total, Cost) :-
    aggregate(sum(Quantity), takes(Assembly, Item, Quantity), Total),
    item(name: Item, price: Price), Price \== null, Cost is Total * Price.

cost(Assembly, Total) :- aggregate(sum(Cost), Item^Count^order(Assembly, Item, Count, Cost), Total).

% This one does not compute, so it is tabled: each answer comes once.
used_in(Item, Assembly) :- component(Assembly, Item, _).
used_in(Item, Assembly) :- used_in(Item, Part), component(Assembly, Part, _).

% An assembly waits for its slowest part.
:- table ready_after(_, max).
ready_after(Item, Days) :- item(name: Item, days: Days).
ready_after(Assembly, Days) :-
    component(Assembly, Part, _), ready_after(Part, Wait), item(name: Assembly, days: Own), Days is Wait + Own.
