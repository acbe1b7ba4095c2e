% Lamport's Bakery lock for two processes: mutual exclusion, though the tickets grow without bound.
%
% Each process repeats:
%     <0> take a ticket one higher than the other's
%     <1> wait until the other has no ticket, or a higher one
%     <2> critical section; then give the ticket back
%
% state([P, Q], A, B) says that a run can come to the points P and Q with the tickets A and B. The fact is
% the start. Each rule is one move: its body is the state before, and its head the state after.

state([0, 0], 0, 0).

state([1, Q], B + 1, B) :- state([0, Q], _, B).
state([2, Q], A, B)     :- state([1, Q], A, B), (B = 0 ; A < B).
state([0, Q], 0, B)     :- state([2, Q], _, B).

state([P, 1], A, A + 1) :- state([P, 0], A, _).
state([P, 2], A, B)     :- state([P, 1], A, B), (A = 0 ; B < A).
state([P, 0], A, 0)     :- state([P, 2], A, _).

% `|= false` says that the goal has no solution.
% expect mutex proved
mutex: state([2, 2], _, _) |= false.

% When both wait, one of them may enter.
% expect no_deadlock proved
no_deadlock: state([1, 1], A, B) |= A \= B.
