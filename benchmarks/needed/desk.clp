% Tickets are drawn by any number of processes, each some way above the last, and no two are close.
desk(T, 10) :- forall(I, T[I] = 0).
desk(<T, I, V>, V + 4) :- desk(T, Next), T[I] = 0, V >= Next.
desk(<T, I, 0>, Next) :- desk(T, Next).
desk(<T, I, T[I] + 1>, Next + 1) :- desk(T, Next), T[I] + 4 = Next.

apart: desk(T, _), I \= J, T[I] > 0, T[J] >= T[I] |= T[J] > T[I] + 1.
