% The MESI cache-coherence protocol, for any number of caches, by counting.
%
% The caches are all alike, so a state need only say how many hold the line in each way: Modified,
% Exclusive, Shared or Invalid.

caches(0, 0, 0, N, N) :- N >= 1.
caches(M', E', S', I', N) :- caches(M, E, S, I, N), event(_, [M, E, S, I], [M', E', S', I']).

event(first_read,   [0, 0, 0, I], [0, 1, 0, I - 1])                 :- I >= 1.
event(later_read,   [M, E, S, I], [0, 0, M + E + S + 1, I - 1])     :- I >= 1, M + E + S >= 1.
event(silent_write, [M, E, S, I], [M + 1, E - 1, S, I])             :- E >= 1.
event(write,        [M, E, S, I], [1, 0, 0, M + E + S + I - 1])     :- S + I >= 1.
event(evict,        [M, E, S, I], [M - 1, E, S, I + 1])             :- M >= 1.
event(evict,        [M, E, S, I], [M, E - 1, S, I + 1])             :- E >= 1.
event(evict,        [M, E, S, I], [M, E, S - 1, I + 1])             :- S >= 1.

% A hint is proved before it is used, so a wrong one does no harm. This model needs none.
:- invariant(caches(M, E, S, I, N), M + E + S + I = N).

% expect one_owner proved
one_owner: caches(M, E, _, _, _) |= M + E <= 1.

% expect no_stale_reader proved
no_stale_reader: caches(M, E, S, _, _), M + E >= 1 |= S = 0.

% An eviction can leave one sharer behind.
% expect never_shared_alone refuted
never_shared_alone: caches(_, _, S, _, _) |= S \= 1.
