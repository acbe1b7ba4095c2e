% Three ways to sort. With no cut, each clause states its own side of a comparison.
% The query asks all three for one result.
% expect Sorted = cons(z, cons(s(z), cons(s(z), cons(s(s(z)), nil))))
nat : type.
z : nat.
s : nat -> nat.

list : type.
nil : list.
cons : nat -> list -> list.

leq : nat -> nat -> prop.
leq(z, _).
leq(s(X), s(Y)) :- leq(X, Y).

less : nat -> nat -> prop.
less(X, Y) :- leq(s(X), Y).

insert : nat -> list -> list -> prop.
insert(X, nil, cons(X, nil)).
insert(X, cons(Y, T), cons(X, cons(Y, T))) :- leq(X, Y).
insert(X, cons(Y, T), cons(Y, R)) :- less(Y, X), insert(X, T, R).

insertion_sort : list -> list -> prop.
insertion_sort(nil, nil).
insertion_sort(cons(H, T), S) :- insertion_sort(T, R), insert(H, R, S).

% partition(List, Pivot, AtMostPivot, AbovePivot)
partition : list -> nat -> list -> list -> prop.
partition(nil, _, nil, nil).
partition(cons(X, T), P, cons(X, Low), High) :- leq(X, P), partition(T, P, Low, High).
partition(cons(X, T), P, Low, cons(X, High)) :- less(P, X), partition(T, P, Low, High).

% quicksort(List, Tail, Sorted): Sorted is the sorted list, followed by Tail.
quicksort : list -> list -> list -> prop.
quicksort(nil, Tail, Tail).
quicksort(cons(P, T), Tail, S) :-
    partition(T, P, Low, High), quicksort(High, Tail, Upper), quicksort(Low, cons(P, Upper), S).

deal : list -> list -> list -> prop.
deal(nil, nil, nil).
deal(cons(X, T), cons(X, A), B) :- deal(T, B, A).

merge : list -> list -> list -> prop.
merge(nil, B, B).
merge(cons(X, A), nil, cons(X, A)).
merge(cons(X, A), cons(Y, B), cons(X, R)) :- leq(X, Y), merge(A, cons(Y, B), R).
merge(cons(X, A), cons(Y, B), cons(Y, R)) :- less(Y, X), merge(cons(X, A), B, R).

merge_sort : list -> list -> prop.
merge_sort(nil, nil).
merge_sort(cons(X, nil), cons(X, nil)).
merge_sort(cons(X, cons(Y, T)), S) :-
    deal(cons(X, cons(Y, T)), A, B), merge_sort(A, SA), merge_sort(B, SB), merge(SA, SB, S).

sample : list -> prop.
sample(cons(s(z), cons(s(s(z)), cons(z, cons(s(z), nil))))).

?- sample(_L), insertion_sort(_L, Sorted), quicksort(_L, nil, Sorted), merge_sort(_L, Sorted).
