% The Bakery lock with a bug: a ticket is read in one step and written in the next.
%
% In bakery.clp a process reads the other's ticket and sets its own in a single move. Here it first copies
% the ticket to a register (R or S), so the other process can slip in between:
%     <idle> R := B      <read> A := R + 1      <wait> await B = 0 or A < B      <crit> A := 0

state([idle, idle], 0, 0, 0, 0).

state([read, Q], A, B, B, S)     :- state([idle, Q], A, B, _, S).
state([wait, Q], R + 1, B, R, S) :- state([read, Q], _, B, R, S).
state([crit, Q], A, B, R, S)     :- state([wait, Q], A, B, R, S), (B = 0 ; A < B).
state([idle, Q], 0, B, R, S)     :- state([crit, Q], _, B, R, S).

state([P, read], A, B, R, A)     :- state([P, idle], A, B, R, _).
state([P, wait], A, S + 1, R, S) :- state([P, read], A, _, R, S).
state([P, crit], A, B, R, S)     :- state([P, wait], A, B, R, S), (A = 0 ; B < A).
state([P, idle], A, 0, R, S)     :- state([P, crit], A, _, R, S).

% The refutation is a run, one state to a line, with the clause that made each move.
% expect mutex refuted
mutex: state([crit, crit], _, _, _, _) |= false.

% Both can draw the same ticket, and then neither enters.
% expect no_deadlock refuted
no_deadlock: state([wait, wait], A, B, _, _) |= A \= B.

% expect holder_has_ticket proved
holder_has_ticket: state([crit, _], A, _, _, _) |= A > 0.
