% The even numbers: the smallest proof by coinductive tabling.
%
% A model is a set of clauses, and means the least set of atoms that they derive. Here that set is
% infinite, so no search could list it.

evens(0).
evens(N + 2) :- evens(N).

% Unfolding gives two cases. N = 0 is direct. The other holds a smaller copy of the goal, for which the
% assertion itself may be assumed. `clpcheck prove --tree` shows both.
% expect divisible proved
divisible: evens(N) |= N mod 2 = 0.

% A variable that stands only on the right means "there is one".
% expect halves proved
halves: evens(N) |= N = 2 * Half, Half >= 0.

% expect below_ten refuted
below_ten: evens(N) |= N < 10.

% Anything holds of a goal with no solution, so such a proof comes with a warning.
% expect seven_is_large proved vacuous
seven_is_large: evens(N), N = 7 |= N > 100.
