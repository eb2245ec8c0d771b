% A permission holds for everyone in a group, however deeply, and for everything under a folder. A deny always wins.

% These two are tabled without a declaration, so the cycle among the groups does no harm.
acts_as(Person, Person) :- person(Person).
acts_as(Person, Team) :- acts_as(Person, Member), membership(Member, Team).

under(Folder, Folder) :- folder(name: Folder).
under(Folder, Top) :- folder(Folder, Parent), under(Parent, Top).

ruling(Person, Action, Folder, Effect) :-
    acts_as(Person, Holder), permission(Holder, Top, Action, Effect), under(Folder, Top).

may(Person, Action, Folder) :- ruling(Person, Action, Folder, allow), \+ ruling(Person, Action, Folder, deny).

% Builds terms, so it must be declared. Each chain is a list of groups, the last first.
:- table chain/2.
chain(Person, [Person]) :- person(Person).
chain(Person, [Team, Member | Rest]) :-
    chain(Person, [Member | Rest]), membership(Member, Team), \+ memberchk(Team, [Member | Rest]).

because(Person, Action, Folder, Effect, Groups) :-
    under(Folder, Top), permission(Holder, Top, Action, Effect),
    chain(Person, [Holder | Rest]), reverse([Holder | Rest], [Person | Groups]).
