% A deep bug, behind a choice at each step and a sum that no acceleration covers.
sum(0, 0, 0).
sum(I + 1, S + I, T + D) :- sum(I, S, T), D >= 0.

small: sum(_, S, _) |= S < 100000.
