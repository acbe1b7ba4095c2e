% Theorems about binary trees, whose clauses recurse twice.

size(leaf, 0).
size(node(L, _, R), M + N + 1) :- size(L, M), size(R, N).

height(leaf, 0).
height(node(L, _, R), max(G, H) + 1) :- height(L, G), height(R, H).

mirror(leaf, leaf).
mirror(node(L, X, R), node(R', X, L')) :- mirror(L, L'), mirror(R, R').

holds(X, node(_, X, _)).
holds(X, node(L, _, R)) :- holds(X, L) ; holds(X, R).

insert(X, leaf, node(leaf, X, leaf)).
insert(X, node(L, Y, R), node(L', Y, R)) :- X < Y, insert(X, L, L').
insert(X, node(L, Y, R), node(L, Y, R')) :- X >= Y, insert(X, R, R').

% expect height_within_size proved
height_within_size: height(T, H), size(T, N) |= H <= N.

% expect mirror_twice proved
mirror_twice: mirror(T, U), mirror(U, V) |= V = T.

% expect insert_inserts proved
insert_inserts: insert(X, _, T) |= holds(X, T).

% expect insert_adds_one proved
insert_adds_one: insert(_, T, U), size(T, M), size(U, N) |= N = M + 1.

% expect insert_deepens refuted
insert_deepens: insert(_, T, U), height(T, G), height(U, H) |= H = G + 1.
