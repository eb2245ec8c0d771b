% A school, a library and a college. None knows of the others: only the global rules join them.

% What each database offers.
school:pass(S, E)     :- student(S), exam(E), +passed(S, E).
school:leave(S)       :- student(S), -student(S).
school:transfer(S, T) :- student(S), +move(S, T).
lib:give_back(B, R)   :- loan(B, R), -loan(B, R).

% Local rules keep one database in order, whoever changes it.
school:forget @ -student(S) ==> -passed(S, _).
lib:recall    @ -reader(R), loan(B, R) ==> +request(B, R).
lib:returned  @ -loan(B, R) ==> -request(B, R).

% Every student may borrow, and a book is wanted back once its subject is passed.
joins  @ +school:student(S) ==> +lib:reader(S).
leaves @ -school:student(S) ==> -lib:reader(S).
done   @ +school:passed(S, E), lib:loan(B, S), lib:book(B, E) ==> +lib:request(B, S).

% The college counts units where the school counts exams.
moves   @ +school:move(S, college) ==> -school:student(S), +college:undergraduate(S).
credits @ +school:move(S, college), school:passed(S, E), college:course(E, Units) ==> +college:credit(S, E, Units).
enrols  @ +college:undergraduate(S) ==> +lib:reader(S).
quits   @ -college:undergraduate(S) ==> -lib:reader(S).
