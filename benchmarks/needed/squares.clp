% Finitely many states, which are far larger than any number in the text.
mix(0, 1, 2).
mix(N + 1, X * Y + 1, X + Y) :- mix(N, X, Y), N < 9.
mix(N + 1, Y, X + 3) :- mix(N, X, Y), N < 9.

apart: mix(_, X, Y) |= X * X \= Y * Y * Y + 7.
