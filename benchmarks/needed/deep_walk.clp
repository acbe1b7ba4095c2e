% A bug that is 5,000 steps deep, among infinitely many states.
walk(X, Y) :- X = 0, Y >= 0.
walk(X + 1, Y + 2) :- walk(X, Y).
walk(X + 1, Y) :- walk(X, Y), X < 0.

near: walk(X, Y) |= X < 5000 ; Y \= 91234.
