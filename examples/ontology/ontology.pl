% Finds mistakes in a hierarchy of classes. The anomalies negate and aggregate the relations below them, so they form
% a later stratum.

:- forward within/2, disjoint/2, anomaly/2.

within(Class, Parent) :- kind_of(Class, Parent).
within(Class, Ancestor) :- within(Class, Between), kind_of(Between, Ancestor).

disjoint(A, B) :- excludes(A, B) ; excludes(B, A).

anomaly(Class, cycle) :- within(Class, Class).

% The link says nothing that a longer path does not.
anomaly(Class, redundant_link(Parent)) :-
    kind_of(Class, Parent), kind_of(Class, Other), Other \== Parent,
    within(Other, Parent), \+ within(Other, Class).

anomaly(Class, empty(A, B)) :- within(Class, A), disjoint(A, B), A @< B, within(Class, B).

% It excludes every child of some class, but none of its own siblings: it may be filed in the wrong place.
anomaly(Class, stray(Family)) :-
    children(Family, Children), kind_of(Class, Parent), Parent \== Family,
    maplist(disjoint(Class), Children),
    \+ ( kind_of(Sibling, Parent), disjoint(Class, Sibling) ).

% Plain Prolog. An only child is no family.
children(Parent, Children) :- setof(Child, kind_of(Child, Parent), Children), Children = [_, _ | _].
