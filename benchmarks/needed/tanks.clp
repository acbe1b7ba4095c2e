% Two loops that are related only if they are unfolded side by side.
slow(0, X) :- 0 =< X =< 3.
slow(T + 1, Y) :- slow(T, X), X =< Y =< 2 * X + 1.
fast(0, X) :- X >= 3.
fast(T + 1, Y) :- fast(T, X), Y >= 2 * X + 1.

behind: slow(T, X), fast(T, Y) |= X =< Y.
