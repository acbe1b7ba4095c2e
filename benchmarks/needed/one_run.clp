% The goal leads to a few long runs, and the bug needs the right input. From the facts there are ever more ways back.
run(a, X, Y, R) :- X < 2000, run(a, X + 1, Y + 1, R).
run(a, X, Y, R) :- X >= 2000, run(b, X, Y, R).
run(b, X, Y, R) :- Y > 0, Y mod 2 = 0, run(b, X + Y, Y // 2, R).
run(b, X, Y, R) :- Y > 0, Y mod 2 = 1, run(b, X + 1, Y - 1, R).
run(b, X, 0, R) :- R > X.

never: Y in 0..1, run(a, 0, Y, R) |= R < 90001 ; R mod 1000 \= 777.
