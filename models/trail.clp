% The trail: backtracking restores the bindings, though a choice point saves only the trail's height.
%
% The heap is an array of cells, each `free` or bound(Value). The trail lists the cells that were bound,
% newest first. A choice point also holds a copy of the heap, which the machine never reads: it is there
% to compare with. Nothing bounds the heap, the trail or the depth of the choice points.

% state(Heap, Trail, Height, Choices)
state(_, [], 0, []).
state(<H, I, bound(_)>, [I | T], N + 1, Cs) :- state(H, T, N, Cs), H[I] = free.         % bind
state(H, T, N, [choice(N, H) | Cs]) :- state(H, T, N, Cs).                              % push
state(H', T', Mark, Cs) :-                                                              % backtrack
    state(H, T, N, [choice(Mark, _) | Cs]), undo(H, T, N, Mark, H', T').
state(H, T, N, Cs) :- state(H, T, N, [_ | Cs]).                                         % cut

% undo(Heap, Trail, Height, Mark, Heap', Trail') frees the cells above the mark.
undo(H, T, Mark, Mark, H, T).
undo(H, [I | T], N, Mark, H', T') :- N > Mark, undo(<H, I, free>, T, N - 1, Mark, H', T').

% The invariant: undoing to each choice point in turn gives its copy.
restores(_, _, _, []).
restores(H, T, N, [choice(N, H) | Cs]) :- restores(H, T, N, Cs).
restores(H, [I | T], N, Cs) :- restores(<H, I, free>, T, N - 1, Cs).

:- invariant(restores(_, _, N, [choice(Mark, _) | _]), Mark =< N).

% expect undo_restores proved
undo_restores: restores(H, T, N, [choice(Mark, Copy) | Cs]), undo(H, T, N, Mark, H', T')
    |= H' = Copy, restores(H', T', Mark, Cs).

% expect cut_keeps_the_rest proved
cut_keeps_the_rest: restores(H, T, N, [_ | Cs]) |= restores(H, T, N, Cs).

% expect always_restores proved
always_restores: state(H, T, N, Cs) |= restores(H, T, N, Cs).

% expect backtracking_restores proved
backtracking_restores: state(H, T, N, [choice(Mark, Copy) | _]), undo(H, T, N, Mark, H', _) |= H' = Copy.

% A machine that may overwrite a bound cell frees it on the way back, and so loses the older binding.
% One choice point and one binding are enough to show it.
careless(_, [], 0, []).
careless(<H, I, bound(_)>, [I | T], N + 1, Cs) :- careless(H, T, N, Cs).
careless(H, T, N, [choice(N, H) | Cs]) :- careless(H, T, N, Cs).

% expect overwriting_restores refuted
overwriting_restores: careless(H, [I], 1, [choice(0, Copy)]), undo(H, [I], 1, 0, H', _) |= H' = Copy.
