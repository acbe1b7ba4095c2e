% Peano arithmetic. The relations also run backwards: the query finds the divisors of six.
% expect X = s(z), Y = s(s(s(s(s(s(z))))))
% expect X = s(s(z)), Y = s(s(s(z)))
% expect X = s(s(s(z))), Y = s(s(z))
% expect X = s(s(s(s(s(s(z)))))), Y = s(z)
nat : type.
z : nat.
s : nat -> nat.

leq : nat -> nat -> prop.
leq(z, _).
leq(s(X), s(Y)) :- leq(X, Y).

even : nat -> prop.
odd : nat -> prop.
even(z).
even(s(N)) :- odd(N).
odd(s(N)) :- even(N).

plus : nat -> nat -> nat -> prop.
plus(z, Y, Y).
plus(s(X), Y, s(Z)) :- plus(X, Y, Z).

times : nat -> nat -> nat -> prop.
times(z, _, z).
times(s(X), Y, Z) :- times(X, Y, W), plus(Y, W, Z).

% power(Base, Exponent, Result)
power : nat -> nat -> nat -> prop.
power(_, z, s(z)).
power(B, s(E), R) :- power(B, E, P), times(P, B, R).

factorial : nat -> nat -> prop.
factorial(z, s(z)).
factorial(s(N), F) :- factorial(N, G), times(s(N), G, F).

fibonacci : nat -> nat -> prop.
fibonacci(z, z).
fibonacci(s(z), s(z)).
fibonacci(s(s(N)), F) :- fibonacci(s(N), A), fibonacci(N, B), plus(A, B, F).

% divide(N, D, Quotient, Remainder), for D above zero.
divide : nat -> nat -> nat -> nat -> prop.
divide(N, s(D), z, N) :- leq(N, D).
divide(N, s(D), s(Q), R) :- plus(s(D), M, N), divide(M, s(D), Q, R).

% The bounds come first, or the search for more factors would never end.
factors : nat -> nat -> nat -> prop.
factors(N, X, Y) :- leq(X, N), leq(Y, N), times(X, Y, N).

?- factorial(s(s(s(z))), _Six), factors(_Six, X, Y).
