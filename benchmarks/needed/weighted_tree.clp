% The consequent is recursive, and the counterexample needs numbers that only a solver finds.
tree(leaf(X), X).
tree(node(L, R), 3 * A - 7 * B) :- tree(L, A), tree(R, B).
fine(leaf(X)) :- X \= 1234.
fine(node(L, R)) :- fine(L), fine(R).

always: tree(node(node(L, M), R), 99991) |= fine(M) ; fine(R).
