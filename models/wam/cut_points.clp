% expect drop_keeps_saved proved
% expect machine2 proved
% expect above_bottom proved
% expect in_reach proved
% expect cut_finds_its_node proved
% expect strictly_ordered refuted
% expect higher_top proved
% expect machine4_invariant proved
% expect machine4 proved
% expect ctreg_forgotten refuted
%
% A cut sets breg to the cut point of the first goal. That makes sense only if the cut point is still in the
% stack; and it stays so after the cut only if the cut points are in order (Schellhorn and Ahrendt, 5.2.3).
%
% A choice point is named by its height, and the bottom by 0. That is a fair name: a height that is never
% above breg while some goal holds it has not been popped, and so has not been given to another node.
% Of a goal sequence we keep the list of its cut points; of the stack, the goal sequence saved in each node.
% The program is left open: any call may succeed or fail, and any literal may be a cut.

% cutptsin(Goals, Top): each cut point is at or below the one before it, starting from Top.
cutptsin([], Top)          :- Top >= 0.
cutptsin([Cut|Goals], Top) :- Cut <= Top, cutptsin(Goals, Cut).

% saved(Stack, Height): the goals in each choice point cut only to nodes below it.
saved([], 0).
saved([Goals|Stack], B) :- cutptsin(Goals, B - 1), saved(Stack, B - 1).

% drop(Stack, Height, Cut, Stack'): what breg := Cut leaves, if the cut point is in the stack.
drop(Stack, B, B, Stack).
drop([_|Stack], B, Cut, Rest) :- Cut < B, drop(Stack, B - 1, Cut, Rest).

% m2(Mode, Goals, Stack, Breg). The rules true and unify, and a select that skips a clause, change none.
m2(call, [0], [], 0).
m2(select, G, S, B)           :- m2(call, G, S, B).                               % call
m2(call, [B|G], [G|S], B + 1) :- m2(select, G, S, B).                             % select
m2(call, G, S, B)             :- m2(call, [_|G], S, B).                           % goal success
m2(call, [C|G], S', C)        :- m2(call, [C|G], S, B), drop(S, B, C, S').        % cut
m2(select, G, S, B - 1)       :- m2(_, _, [G|S], B).                              % backtrack

% A lemma, and then the invariant itself. Neither half of it is inductive alone.
drop_keeps_saved: drop(S, B, C, S'), saved(S, B) |= saved(S', C).
machine2: m2(_, G, S, B) |= cutptsin(G, B), saved(S, B).

% So, after two more lemmas, no cut ever looks for a node that is gone.
above_bottom: cutptsin(_, Top) |= Top >= 0.
in_reach: saved(S, B), 0 <= C <= B |= drop(S, B, C, _).
cut_finds_its_node: m2(call, [C|_], S, B) |= drop(S, B, C, _).

% The order is not strict: the query and the first clause that it calls both cut to the bottom.
strictly_ordered: m2(_, [C1, C2|_], _, _) |= C1 > C2.

% Machine 4 enters a clause after it has pushed or popped, so it keeps the cut point in ctreg. Its retry rule
% `restores` ctreg, or `forgets` to. Rules lists those that have fired, newest first.
% m4(Retry, Rules, Mode, Goals, Ctreg, Stack, Breg)
m4(_, [], call, [0], 0, [], 0).
m4(V, [call|R], try, G, B, S, B)           :- m4(V, R, call, G, _, S, B).         % several clauses
m4(V, [call|R], enter, G, B, S, B)         :- m4(V, R, call, G, _, S, B).         % one clause
m4(V, [try|R], enter, G, Ct, [G|S], B + 1) :- m4(V, R, try, G, Ct, S, B).
m4(V, [enter|R], call, [Ct|G], Ct, S, B)   :- m4(V, R, enter, G, Ct, S, B).
m4(V, [enter|R], retry, G, Ct, S, B)       :- m4(V, R, enter, G, Ct, S, B), B > 0.    % the head clashes
m4(V, [fail|R], retry, G, Ct, S, B)        :- m4(V, R, call, G, Ct, S, B), B > 0.     % or no clause
m4(V, [goal_success|R], call, G, Ct, S, B) :- m4(V, R, call, [_|G], Ct, S, B).
m4(V, [cut|R], call, [C|G], Ct, S', C)     :- m4(V, R, call, [C|G], Ct, S, B), drop(S, B, C, S').
m4(V, [retry|R], enter, G, Ct', [G|S], B)  :- m4(V, R, retry, _, Ct, [G|S], B), ctreg(V, Ct, B, Ct').
m4(V, [retry|R], enter, G, Ct', S, B - 1)  :- m4(V, R, retry, _, Ct, [G|S], B), ctreg(V, Ct, B, Ct').

ctreg(restores, _, B, B - 1).
ctreg(forgets, Ct, _, Ct).

% Between a call and its enter, ctreg is a cut point in waiting.
registers(call, G, _, B)   :- cutptsin(G, B).
registers(retry, G, _, B)  :- cutptsin(G, B).
registers(try, G, B, B)    :- cutptsin(G, B).
registers(enter, G, Ct, B) :- Ct <= B, cutptsin(G, Ct).

higher_top: cutptsin(G, Top), Top <= Higher |= cutptsin(G, Higher).
machine4_invariant: m4(restores, _, M, G, Ct, S, B) |= registers(M, G, Ct, B), saved(S, B).
machine4: m4(restores, _, _, G, _, _, B) |= cutptsin(G, B).

% The paper's trust_me rule forgets ctreg. On this run the second call overwrites it with the node that the
% retry then pops, and the clause that is entered last gets a cut point outside the stack.
ctreg_forgotten: m4(forgets, [enter, retry, enter, call, enter, try, call], call, G, _, _, B)
    |= cutptsin(G, B).
