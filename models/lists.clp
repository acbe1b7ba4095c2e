% Theorems about lists: several atoms in a goal, atoms on the right, and lemmas.

append([], Ys, Ys).
append([X | Xs], Ys, [X | Zs]) :- append(Xs, Ys, Zs).

length([], 0).
length([_ | Xs], N + 1) :- length(Xs, N).

member(X, [X | _]).
member(X, [_ | Xs]) :- member(X, Xs).

reverse([], []).
reverse([X | Xs], Zs) :- reverse(Xs, Ys), append(Ys, [X], Zs).

sorted([]).
sorted([_]).
sorted([X, Y | Ys]) :- X <= Y, sorted([Y | Ys]).

insert(X, [], [X]).
insert(X, [Y | Ys], [X, Y | Ys]) :- X <= Y.
insert(X, [Y | Ys], [Y | Zs])    :- X > Y, insert(X, Ys, Zs).

sort([], []).
sort([X | Xs], Zs) :- sort(Xs, Ys), insert(X, Ys, Zs).

% The atoms of a goal are unfolded together, and the whole goal is the induction hypothesis.
% expect lengths_add proved
lengths_add: append(Xs, Ys, Zs), length(Xs, I), length(Ys, J), length(Zs, K) |= K = I + J.

% expect nothing_new proved
nothing_new: append(Xs, Ys, Zs), member(E, Zs) |= member(E, Xs) ; member(E, Ys).

% The first of these is the lemma for the second.
% expect insert_keeps_order proved
insert_keeps_order: sorted(Xs), insert(_, Xs, Ys) |= sorted(Ys).

% expect sort_sorts proved
sort_sorts: sort(_, Ys) |= sorted(Ys).

% expect all_palindromes refuted
all_palindromes: reverse(Xs, Ys) |= Xs = Ys.
