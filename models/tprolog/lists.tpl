% Relations on lists. The query splits a list in every way, and reverses the front.
% expect Front = nil, Back = cons(a, cons(b, nil)), Reversed = nil
% expect Front = cons(a, nil), Back = cons(b, nil), Reversed = cons(a, nil)
% expect Front = cons(a, cons(b, nil)), Back = nil, Reversed = cons(b, cons(a, nil))
nat : type.
z : nat.
s : nat -> nat.

item : type.
a : item.
b : item.
c : item.

list : type.
nil : list.
cons : item -> list -> list.

append : list -> list -> list -> prop.
append(nil, L, L).
append(cons(H, T), L, cons(H, R)) :- append(T, L, R).

member : item -> list -> prop.
member(X, cons(X, _)).
member(X, cons(_, T)) :- member(X, T).

size : list -> nat -> prop.
size(nil, z).
size(cons(_, T), s(N)) :- size(T, N).

% nth(Index, List, Item), counting from zero.
nth : nat -> list -> item -> prop.
nth(z, cons(X, _), X).
nth(s(N), cons(_, T), X) :- nth(N, T, X).

% Quadratic, and the classic measure of a Prolog's speed.
naive_reverse : list -> list -> prop.
naive_reverse(nil, nil).
naive_reverse(cons(H, T), R) :- naive_reverse(T, S), append(S, cons(H, nil), R).

reverse_onto : list -> list -> list -> prop.
reverse_onto(nil, R, R).
reverse_onto(cons(H, T), Done, R) :- reverse_onto(T, cons(H, Done), R).

reverse : list -> list -> prop.
reverse(L, R) :- reverse_onto(L, nil, R).

palindrome : list -> prop.
palindrome(L) :- reverse(L, L).

select : item -> list -> list -> prop.
select(X, cons(X, T), T).
select(X, cons(H, T), cons(H, R)) :- select(X, T, R).

permutation : list -> list -> prop.
permutation(nil, nil).
permutation(L, cons(X, P)) :- select(X, L, Rest), permutation(Rest, P).

?- append(Front, Back, cons(a, cons(b, nil))), reverse(Front, Reversed).
