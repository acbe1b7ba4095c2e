% The Bakery lock with busy waiting: a process spins and never blocks.
%
%     <idle> mine := other + 1
%     <test> if other = 0 goto crit
%     <compare> if mine < other goto crit else goto test
%     <crit> mine := 0
%
% The two reads of the other's ticket are separate moves. Both processes share one `step`.

% step(Point, Mine, Other, Point', Mine')
step(idle, _, Other, test, Other + 1).
step(test, Mine, Other, Next, Mine)    :- (Other = 0 -> Next = crit ; Next = compare).
step(compare, Mine, Other, Next, Mine) :- (Mine < Other -> Next = crit ; Next = test).
step(crit, _, _, idle, 0).

state(idle, 0, idle, 0).
state(P', A', Q, B) :- state(P, A, Q, B), step(P, A, B, P', A').
state(P, A, Q', B') :- state(P, A, Q, B), step(Q, B, A, Q', B').

% expect mutex proved
mutex: state(crit, _, crit, _) |= false.

% expect tickets_fit_two_bits refuted
tickets_fit_two_bits: state(_, A, _, _) |= A <= 3.

% For `~>` the same moves are written from head to body. No fairness is assumed, so the second process
% may spin for ever while the first, which could enter, is never run.
any_order(P, A, Q, B) :- step(P, A, B, P', A'), any_order(P', A', Q, B).
any_order(P, A, Q, B) :- step(Q, B, A, Q', B'), any_order(P, A, Q', B').

% expect enters_under_any_scheduler refuted
enters_under_any_scheduler: any_order(test, 1, idle, 0) ~> any_order(crit, _, _, _).

% A fair scheduler is written into the model. This one alternates.
in_turns(first, P, A, Q, B)  :- step(P, A, B, P', A'), in_turns(second, P', A', Q, B).
in_turns(second, P, A, Q, B) :- step(Q, B, A, Q', B'), in_turns(first, P, A, Q', B').

% expect enters_in_turns proved
enters_in_turns: in_turns(first, test, 2, test, 1) ~> in_turns(_, crit, _, _, _).
