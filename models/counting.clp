% N processes each add 1 to X, so X = N at the end: for every N, by lemmas.
%
% PC[I] is 1 once process I has moved.

state(PC, 0, N)             :- natural(N), forall(I, PC[I] = 0).
state(<PC, I, 1>, X + 1, N) :- state(PC, X, N), 0 <= I < N, PC[I] = 0.

% Unlike `N >= 0`, this gives a proof something to induct on.
natural(0).
natural(N + 1) :- N >= 0, natural(N).

% No formula about a few cells of PC says "X of them have moved", so we define it: C is the sum of the
% first K cells.
sum(_, 0, 0).
sum(PC, K + 1, C + PC[K]) :- K >= 0, sum(PC, K, C).

% The first K processes have all moved.
finished(_, 0).
finished(PC, K + 1) :- K >= 0, PC[K] = 1, finished(PC, K).

% Each assertion that is proved is a lemma for the later ones. First, what the start and a move do to a sum.
% expect none_moved proved
none_moved: natural(K), forall(I, PC[I] = 0) |= sum(PC, K, 0).

% expect move_outside proved
move_outside: sum(PC, K, C), I >= K |= sum(<PC, I, 1>, K, C).

% expect move_inside proved
move_inside: sum(PC, K, C), 0 <= I < K, PC[I] = 0 |= sum(<PC, I, 1>, K, C + 1).

% The invariant.
% expect counts proved
counts: state(PC, X, N) |= sum(PC, N, X).

% expect all_moved proved
all_moved: sum(PC, K, C), finished(PC, K) |= C = K.

% expect ends_at_n proved
ends_at_n: state(PC, X, N), finished(PC, N) |= X = N.

% The paper's rule does not ask that the process has yet to move, so one process can count twice.
published(Id, PC, 0, _)              :- PC[Id] = 0.
published(Id, <PC, Id, 1>, X + 1, N) :- Id < N, published(Id, PC, X, N).

% expect as_published refuted
as_published: published(0, PC, X, 1), PC[0] = 1 |= X = 1.
