% A test-and-set lock, for every number of processes at once.
%
% The program counters are an array: PC[I] is the point of process I, and `<PC, I, V>` is that array with
% V at I. A move picks any process I below N. Since N is a variable, one proof covers all sizes.

state(PC, free, N)                :- N >= 1, forall(I, PC[I] = idle).
state(<PC, I, trying>, Lock, N)   :- state(PC, Lock, N), 0 <= I < N, PC[I] = idle.
state(<PC, I, critical>, held, N) :- state(PC, free, N), 0 <= I < N, PC[I] = trying.
state(<PC, I, idle>, free, N)     :- state(PC, _, N),    0 <= I < N, PC[I] = critical.

% expect mutex proved
mutex: state(PC, _, _), PC[I] = critical, PC[J] = critical |= I = J.

% expect free_means_empty proved
free_means_empty: state(PC, free, _) |= forall(I, PC[I] \= critical).

% A refutation picks its own N.
% expect no_contention refuted
no_contention: state(PC, _, _), PC[I] = trying, PC[J] = trying |= I = J.
