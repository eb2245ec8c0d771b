% A warehouse over the three companies, in tables that any SQL client can read.

:- include('../companies/companies.pl').

:- materialize(held/4, warehouse:held).

:- columns(total, [item, amount]).
:- materialize(total/2, warehouse:total).

% An alert stands for as long as the group holds less than half of what it wants.
scarce(Item) :- wanted(Item, Wanted), short(Item, Missing), Missing * 2 > Wanted.
alert @ if scarce(Item) then +warehouse:alert(Item) else -warehouse:alert(Item).
