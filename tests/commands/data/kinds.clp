% One assertion for each kind of certificate.
p(0).
p(X + 2) :- p(X).
even(X) :- X mod 2 = 0.
app([], L, L).
app([H|T], L, [H|R]) :- app(T, L, R).
cells(A) :- A[0] = 1.
cells(<A, I, 5>) :- cells(A), I > 0.
go(loop, I) :- I > 0, go(loop, I - 1).
go(loop, 0) :- go(done, 0).
go(spin, I) :- go(spin, I).
go(done, _).

proof: p(X) |= even(X).
relational: app(X, Y, A), app(X, Y, B) |= A = B.
arrays: cells(A) |= A[0] = 1.
refutation: app(X, [1], Y) |= X = Y.
denial: p(X) |= even(X + 1).
termination: go(loop, I), I >= 0 ~> go(done, _).
dead_end: go(loop, _) ~> go(done, _).
recurrence: go(spin, 0) ~> go(done, _).
