% Finitely many states, which are far larger than any number in the text.
halve(X) :- X > 1, X mod 2 = 0, halve(X // 2).
halve(X) :- X > 1, X mod 2 = 1, halve(3 * X + 1).

ends: X in 1..300, halve(X) ~> halve(1).
