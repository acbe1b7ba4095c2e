% A worker's day as a timed automaton, over the rationals.
%
% The worker is at home, at work or on a break. X and Z are clocks: they advance together as time passes.
% Y is no clock but a quantity that the moves compute with, which clock regions cannot express. On coming
% home it is set to the hours spent away.

:- domain(real).

% Each clause is a move, and then a wait of any length D in the new place.
day(home, D, 0, D) :- D >= 0.
day(work, D, 0, Z + D) :-             % leave home
    day(home, _, Y, Z), 0 <= D <= Y + 10.
day(break, X + D, Y, D) :-            % a break is shorter than 2 hours, and none starts after 4 hours of them
    day(work, X, Y, _), Y < 4, X - Y <= 10, 0 <= D < 2.
day(work, X + D, Y + Z, Z + D) :-     % Y adds up the breaks
    day(break, X, Y, Z), Z < 2, D >= 0, X + D <= Y + Z + 10.
day(home, X + D, X, Z + D) :-         % go home after 8 to 10 hours of real work
    day(work, X, Y, Z), 8 < X - Y <= 10, D >= 0.

% The paper's claim.
% expect away_at_most_20 proved
away_at_most_20: day(home, _, Y, _) |= Y <= 20.

% The best bound is 16, and no run attains it:
%     clpcheck bound worker.clp 'day(home, _, Y, _)' --max Y
% expect away_under_16 proved
away_under_16: day(home, _, Y, _) |= Y < 16.

% expect away_at_most_15_9 refuted
away_at_most_15_9: day(home, _, Y, _) |= Y <= 15.9.
