% expect pops_unseen proved
% expect retries_agree proved
% expect same_clauses proved
% expect machine4_follows proved
% expect same_stacks refuted
% expect hasty_retry refuted
% expect never_a_second_clause refuted
%
% Machine 4 refines machine 3: it keeps no choice point that has no clause left, and still tries the same
% clauses in the same order. The claim is about two runs at once, of any length, of any program with cuts.
%
% The program is an unknown array: Db[L] = 0 when line L holds nil. Unification is abstract. A run follows a
% history of events, which say what the activator was and what unification decided:
%   call(L)       the activator is the user's, and its procdef is line L
%   match(Data)   the head unifies; Data stands for the new literals and substitution
%   clash         the head does not unify
%   next(Data)    true, or an = that succeeds
%   exit(Data)    goal success
%   cut(Data)
%   fail          fail, an = that fails, or a request for the next answer
% The machines are shown to hold the same Data throughout, so it is fair to give both the same events.
%
% A stack is a list of cp(Cll, Data, Cuts). Cuts has the cut point of each goal, which is the stack that its
% cut would leave. We look at the machines in these modes, so a step takes in the try or retry after it:
%   halt      call(Data, Cuts, Stack)      enter(Cllreg, Ctreg, Data, Cuts, Stack)

% The rules that the machines share, and the three ways in which they come to backtrack.
shared(match(D), enter(_, Ct, _, G, S), call(D, [Ct|G], S)).
shared(next(D), call(_, G, S), call(D, G, S)).
shared(exit(D), call(_, [_|G], S), call(D, G, S)).
shared(cut(D), call(_, [Ct|G], _), call(D, [Ct|G], Ct)).

backtracks(Db, call(L), call(_, _, S), S) :- Db[L] = 0.
backtracks(_, fail, call(_, _, S), S).
backtracks(_, clash, enter(_, _, _, _, S), S).

% Machine 3 pushes at every call. Its retry rule pops each empty choice point that it meets.
step3(_, E, A, A')  :- shared(E, A, A').
step3(Db, E, A, A') :- backtracks(Db, E, A, S), pop_empty(Db, S, S'), retry3(Db, S', A').
step3(Db, call(L), call(D, G, S), enter(L, S, D, G, [cp(L + 1, D, G)|S])) :- Db[L] \= 0.

pop_empty(_, S, S).
pop_empty(Db, [cp(L, _, _)|S], S') :- Db[L] = 0, pop_empty(Db, S, S').

retry3(_, [], halt).
retry3(Db, [cp(L, D, G)|S], enter(L, S, D, G, [cp(L + 1, D, G)|S])) :- Db[L] \= 0.

% Machine 4 looks one line ahead. Its retry rule is `careful`; a `hasty` one would always pop.
step4(_, _, E, B, B')  :- shared(E, B, B').
step4(V, Db, E, B, B') :- backtracks(Db, E, B, S), retry4(V, Db, S, B').
step4(_, Db, call(L), call(D, G, S), enter(L, S, D, G, S))                   :- Db[L] \= 0, Db[L + 1] = 0.
step4(_, Db, call(L), call(D, G, S), enter(L, S, D, G, [cp(L + 1, D, G)|S])) :- Db[L] \= 0, Db[L + 1] \= 0.

retry4(_, _, [], halt).
retry4(careful, Db, [cp(L, D, G)|S], enter(L, S, D, G, S))                   :- Db[L + 1] = 0.
retry4(careful, Db, [cp(L, D, G)|S], enter(L, S, D, G, [cp(L + 1, D, G)|S])) :- Db[L + 1] \= 0.
retry4(hasty, _, [cp(L, D, G)|S], enter(L, S, D, G, S)).

% run(Db, History, Tried, State). Both lists have the newest item first.
run3(_, [], [], call(query, [[]], [])).
run3(Db, [E|H], T', A') :- run3(Db, H, T, A), step3(Db, E, A, A'), tried(A', T, T').

run4(_, _, [], [], call(query, [[]], [])).
run4(V, Db, [E|H], T', B') :- run4(V, Db, H, T, B), step4(V, Db, E, B, B'), tried(B', T, T').

tried(enter(L, _, _, _, _), T, [L|T]).
tried(call(_, _, _), T, T).
tried(halt, T, T).

% The coupling invariant: machine 4 has machine 3's state without the empty choice points.
coupled(_, halt, halt).
coupled(Db, call(D, G3, S3), call(D, G4, S4)) :- cuts(Db, G3, G4), stacks(Db, S3, S4).
coupled(Db, enter(L, Ct3, D, G3, S3), enter(L, Ct4, D, G4, S4)) :-
    cuts(Db, [Ct3|G3], [Ct4|G4]), stacks(Db, S3, S4).

stacks(_, [], []).
stacks(Db, [cp(L, _, _)|S3], S4)                 :- Db[L] = 0, stacks(Db, S3, S4).
stacks(Db, [cp(L, D, G3)|S3], [cp(L, D, G4)|S4]) :- Db[L] \= 0, cuts(Db, G3, G4), stacks(Db, S3, S4).

cuts(_, [], []).
cuts(Db, [Ct3|G3], [Ct4|G4]) :- stacks(Db, Ct3, Ct4), cuts(Db, G3, G4).

% Two lemmas. Machine 4 stands still while machine 3 pops; then both retry alike, or both halt.
pops_unseen: pop_empty(Db, S3, S), stacks(Db, S3, S4) |= stacks(Db, S, S4).
retries_agree: stacks(Db, S3, S4), retry3(Db, S3, A), retry4(careful, Db, S4, B) |= coupled(Db, A, B).

% The theorem, by induction on the history.
same_clauses: run3(Db, H, T3, A), run4(careful, Db, H, T4, B) |= T3 = T4, coupled(Db, A, B).

% That would also hold of a machine 4 that got stuck. It does not: it has every run that machine 3 has.
machine4_follows: run3(Db, H, T, _) |= run4(careful, Db, H, T, _).

% The machines do differ; three events show a fault in the look-ahead; and runs do reach a second clause.
same_stacks: run3(Db, [E], _, A), run4(careful, Db, [E], _, B) |= A = B.
hasty_retry: H = [_, _, _], run3(Db, H, T3, _), run4(hasty, Db, H, T4, _) |= T3 = T4.
never_a_second_clause: H = [_, _], run3(Db, H, T, _), run4(careful, Db, H, T, _) |= T \= [2, 1].
