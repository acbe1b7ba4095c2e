% N queens. A board lists the row of the queen in each column, counting from zero.
% expect Board = cons(s(z), cons(s(s(s(z))), cons(z, cons(s(s(z)), nil))))
% expect Board = cons(s(s(z)), cons(z, cons(s(s(s(z))), cons(s(z), nil))))
nat : type.
z : nat.
s : nat -> nat.

list : type.
nil : list.
cons : nat -> list -> list.

% With no negation, inequality is a relation of its own.
differ : nat -> nat -> prop.
differ(z, s(_)).
differ(s(_), z).
differ(s(X), s(Y)) :- differ(X, Y).

distance : nat -> nat -> nat -> prop.
distance(z, Y, Y).
distance(s(X), z, s(X)).
distance(s(X), s(Y), D) :- distance(X, Y, D).

rows : nat -> list -> prop.
rows(z, nil).
rows(s(N), cons(N, Rows)) :- rows(N, Rows).

select : list -> nat -> list -> prop.
select(cons(X, T), X, T).
select(cons(H, T), X, cons(H, R)) :- select(T, X, R).

% safe(Placed, Row, Columns): no diagonal is shared. The first of Placed is that many columns away.
safe : list -> nat -> nat -> prop.
safe(nil, _, _).
safe(cons(Other, Placed), Row, Columns) :-
    distance(Row, Other, D), differ(D, Columns), safe(Placed, Row, s(Columns)).

% place(FreeRows, Placed, Board)
place : list -> list -> list -> prop.
place(nil, Board, Board).
place(Free, Placed, Board) :-
    select(Free, Row, Rest), safe(Placed, Row, s(z)), place(Rest, cons(Row, Placed), Board).

queens : nat -> list -> prop.
queens(N, Board) :- rows(N, Rows), place(Rows, nil, Board).

?- queens(s(s(s(s(z)))), Board).
