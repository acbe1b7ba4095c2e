% The consequent is a recursive predicate, said of a cell.
step(0, A) :- A[0] = 0.
step(I + 1, <A, I + 1, A[I] + 2>) :- step(I, A).
even(0). even(N + 2) :- even(N).

last: step(I, A) |= even(A[I]).
