% Fischer's protocol: mutual exclusion by timing alone, for all values of its two delays.
%
%     <idle> await owner = 0
%     <set>  owner := me, within Write time units
%     <wait> after more than Delay time units: if owner = me goto crit else goto idle
%     <crit> owner := 0
%
% Each process has a clock, which it resets as it enters `set` and `wait`.

:- domain(real).

% step(Me, Delay, Point, Clock, Owner, Point', Clock', Owner')
step(_,  _,     idle, _, nobody, set, 0, nobody).
step(Me, _,     set,  _, _,      wait, 0, Me).
step(Me, Delay, wait, C, Owner,  Next, C, Owner) :- C > Delay, (Owner = Me -> Next = crit ; Next = idle).
step(_,  _,     crit, C, _,      idle, C, nobody).

% Time may pass only as long as no process overstays in `set`.
may_stay(Point, Clock, Write) :- Point \= set ; Clock <= Write.

state(idle, 0, idle, 0, nobody, Write, Delay) :- Write > 0, Delay > 0.
state(P', X', Q, Y, O', W, D) :- state(P, X, Q, Y, O, W, D), step(one, D, P, X, O, P', X', O').
state(P, X, Q', Y', O', W, D) :- state(P, X, Q, Y, O, W, D), step(two, D, Q, Y, O, Q', Y', O').
state(P, X + T, Q, Y + T, O, W, D) :-
    state(P, X, Q, Y, O, W, D), T > 0, may_stay(P, X + T, W), may_stay(Q, Y + T, W).

% expect mutex proved
mutex: state(crit, _, crit, _, _, Write, Delay), Write <= Delay |= false.

% The refutation finds delays that break it.
% expect mutex_for_any_delays refuted
mutex_for_any_delays: state(crit, _, crit, _, _, _, _) |= false.
