% Three companies hold the same kind of fact in three shapes. One predicate covers them all,
% and follows any column or table that a company adds.

:- columns(held, [company, shop, item, amount]).
held(north, Shop, Item, Amount) :- north:stock(Shop, Item, Amount).
held(coast, Shop, Item, Amount) :- coast:stock(shop: Shop, Item: Amount), Item \== shop, Amount \== null.
held(isles, Shop, Item, Amount) :- row(isles:Item, [shop: Shop, amount: Amount]).

total(Item, Total) :- aggregate(sum(Amount), held(item: Item, amount: Amount), Total).

% What the group wants to have is in no company's database.
:- columns(plan:wanted, [item, amount]).
plan:wanted(rope, 60).
plan:wanted(nets, 70).
plan:wanted(buoys, 10).

short(Item, Missing) :- wanted(Item, Wanted), total(Item, Total), Total < Wanted, Missing is Wanted - Total.
