% Each round is twice as long as the one before, so no state comes again and no loop repeats.
move(double, X, 0, 2 * X, X).
move(wait, X, Y, X, Y - 1) :- Y > 0.
run(X, Y) :- move(_, X, Y, A, B), run(A, B).

ends: run(1, 0) ~> run(0, _) assuming strongly_fair(move(Who, _, _, _, _)).
