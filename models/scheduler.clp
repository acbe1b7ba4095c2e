% Two processes under a scheduler, which is part of the model.
%
% One process counts up X and the other Y, for ever. The first runs for one to three steps, and then the
% second for one. Used counts the first's steps in its present turn.

run(0, 0, 0).
run(Used + 1, X + 1, Y) :- run(Used, X, Y), Used < 3.
run(0, X, Y + 1)        :- run(Used, X, Y), Used >= 1.

% The paper claims this, but the very first step breaks it.
% expect as_published refuted
as_published: run(_, X, Y) |= X <= 3 * Y.

% It holds between turns,
% expect between_turns proved
between_turns: run(0, X, Y) |= X <= 3 * Y.

% and everywhere once the present turn is allowed for.
% expect within_a_turn proved
within_a_turn: run(Used, X, Y) |= Y <= X - Used <= 3 * Y.
