% expect as_printed refuted
% expect repaired proved
% expect repaired_with_more_answers refuted
% expect ours proved
% expect never_stuck proved
% expect stack_is_shallow refuted
%
% Is machine 4 deterministic? Its rules are guarded, and at most one guard should hold at a time.
%
% The guards see only the mode and the kind of the activator: `user`, `true`, `fail`, `cut` or `unify`;
% `empty` at the end of a body; `none` at the end of the query. The rules also ask whether the stack is
% empty, so we keep its depth. The program is left open: whatever depends on it may go either way.
%
% There are three sets of guards:
%   printed   those of Schellhorn and Ahrendt's section 6.1
%   repaired  with `mode = call` added to the fail rule, as their section 6.2 asks
%   ours      with `mode = call` in every rule for a goal, as `clpcheck wam run --machine 4` has them

% enabled(Guards, Rule, Mode, Act)
enabled(_, call, call, user).
enabled(_, try, try, _).
enabled(_, enter, enter, _).
enabled(_, retry, retry, _).
enabled(_, unify, call, unify).    % the paper has no `=`
enabled(printed, fail, _, fail).
enabled(repaired, fail, call, fail).
enabled(ours, fail, call, fail).
enabled(printed, Rule, _, Act) :- simple(Rule, Act).
enabled(repaired, Rule, _, Act) :- simple(Rule, Act).
enabled(ours, Rule, call, Act) :- simple(Rule, Act).

simple(final_success, none).
simple(goal_success, empty).
simple(true, true).
simple(cut, cut).

% fire(Rule, Mode, Act, Depth, Stop', Mode', Act', Depth')
fire(call, M, A, B, S, M', A, B)           :- backtrack(M, B, S, M').    % no clause
fire(call, _, A, B, run, enter, A, B).                                   % one clause
fire(call, _, A, B, run, try, A, B).                                     % several
fire(try, _, A, B, run, enter, A, B + 1).
fire(enter, _, _, B, run, call, A', B)     :- body(A').                  % the head unifies
fire(enter, M, A, B, S, M', A, B)          :- backtrack(M, B, S, M').
fire(retry, _, _, B, run, enter, user, B).                               % try saved a user's goal
fire(retry, _, _, B, run, enter, user, B - 1).                           % the last clause
fire(fail, M, A, B, S, M', A, B)           :- backtrack(M, B, S, M').
fire(true, M, _, B, run, M, A', B)         :- body(A').
fire(cut, M, _, B, run, M, A', B')         :- body(A'), 0 <= B' <= B.    % see cut_points.clp
fire(unify, M, _, B, run, M, A', B)        :- body(A').
fire(unify, M, A, B, S, M', A, B)          :- backtrack(M, B, S, M').
fire(goal_success, M, _, B, run, M, A', B) :- body(A').
fire(goal_success, M, _, B, run, M, none, B).
fire(final_success, M, A, B, success, M, A, B).

backtrack(M, 0, failure, M).
backtrack(_, B, run, retry) :- B > 0.

body(user).  body(true).  body(fail).  body(cut).  body(unify).  body(empty).

% state(Guards, Answers, Stop, Mode, Act, Depth). The paper stops at the `first` answer. For `all` of them,
% a machine that has succeeded backtracks.
state(_, W, run, call, A, 0) :- (W = first ; W = all), body(A).
state(G, W, S', M', A', B') :-
    state(G, W, run, M, A, B), enabled(G, Rule, M, A), fire(Rule, M, A, B, S', M', A', B').
state(G, all, S', M', A, B) :- state(G, all, success, M, A, B), backtrack(M, B, S', M').

% The trace fires call, try, enter and fail. That sets the mode to retry and leaves the activator alone,
% so fail is still enabled, and can fire for ever.
as_printed: state(printed, first, run, M, A, _), enabled(printed, R1, M, A), enabled(printed, R2, M, A)
    |= R1 = R2.

% The repaired guards still overlap, but in no state that a run reaches.
repaired: state(repaired, first, run, M, A, _), enabled(repaired, R1, M, A), enabled(repaired, R2, M, A)
    |= R1 = R2.

% Ask for a second answer, and final success has the fault that fail had. Hence our guards.
repaired_with_more_answers:
    state(repaired, all, run, M, A, _), enabled(repaired, R1, M, A), enabled(repaired, R2, M, A)
    |= R1 = R2.

ours: state(ours, _, run, M, A, _), enabled(ours, R1, M, A), enabled(ours, R2, M, A) |= R1 = R2.

% They are not too strict, either.
never_stuck: state(ours, _, run, M, A, _) |= enabled(ours, _, M, A).

% And the runs are real: they do stack choice points.
stack_is_shallow: state(ours, first, run, enter, user, B) |= B < 2.
