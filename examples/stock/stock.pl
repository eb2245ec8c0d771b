% A sale lowers the stock, a low stock is reordered, and a delivery ends the order.

sell(Id, Part, Amount) :- +sale(Id, Part, Amount).
deliver(Part) :- reorder(Part, Amount), add_stock(Part, Amount).

add_stock(Part, Amount) :-
    part(name: Part, on_hand: Old), New is Old + Amount, update(part(name: Part), [on_hand: New]).

% Rules fire one at a time, so two sales of one part both count.
sold @ on +sale(part: Part, amount: Amount) then Less is -Amount, add_stock(Part, Less).

% The level is not a named variable, so a part that falls further is still the same instance.
restock @ if part(name: Part, on_hand: _Level, minimum: _Minimum, lot: Lot), _Level < _Minimum
    then +reorder(Part, Lot)
    else -reorder(part: Part).

oversold(coupling: immediate) @ on changed(part(name: _), on_hand, _, Level) if Level < 0
    then reject('not enough in stock').

% Nobody hears of an order until it has been committed.
tell(coupling: decoupled) @ on +reorder(Part, Amount) then format('Please send ~w of ~w.~n', [Amount, Part]).
