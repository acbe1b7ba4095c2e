% Every run ends, but for the one that starts at the fixed point.
spiral(X, Y) :- X > 0, spiral(X + Y - 700, -2 * Y + 2100 - X + 41).

ends: spiral(_, _) ~> spiral(X, _), X =< 0.
