% The tables customer, product and purchase are predicates already.

bought(Name, Product) :-
    purchase(customer_id: customer(name: Name), product_id: product(name: Product)).

charge(Name, Amount) :-
    purchase(customer_id: customer(name: Name), product_id: product(price: Price), quantity: Quantity),
    Amount is Price * Quantity.

spend(Name, Total) :- aggregate(sum(Amount), charge(Name, Amount), Total).

unsold(Product) :- product(id: P, name: Product), \+ purchase(product_id: P).

tier(Name, Tier) :-
    customer(name: Name),
    aggregate_all(sum(Amount), charge(Name, Amount), Total),
    ( Total >= 150 -> Tier = gold ; Total >= 40 -> Tier = silver ; Tier = plain ).
