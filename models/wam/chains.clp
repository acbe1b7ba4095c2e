% expect only_by_backtracking proved
% expect never_empty proved
% expect any_code refuted
% expect never_resumes refuted
% expect never_nested refuted
%
% retry_me_else, trust_me, retry and trust read the newest choice point without asking whether there is one.
% On machines 5 to 7 there always is, for any well-formed code and a stack of any depth.
%
% The code is two arrays that we leave unknown: Op[P] is the instruction at address P, and To[P] its label.
%   0 a clause   1 try_me_else   2 try   3 a switch   4 retry_me_else   5 trust_me   6 retry   7 trust

starts_chain(Op, P) :- 0 <= Op[P] <= 3.
resumes(Op, P)      :- 4 <= Op[P] <= 7.

% What the compiler assumption s-chain demands of one instruction; l-chain and n-chain demand more. We assume
% it only at the addresses that a run executes, so the claims cover all code that passes one of those checks.
well_formed(Op, _, P)  :- Op[P] = 0.
well_formed(Op, To, P) :- (Op[P] = 1 ; Op[P] = 4), starts_chain(Op, P + 1), 4 <= Op[To[P]] <= 5.
well_formed(Op, _, P)  :- Op[P] = 5, starts_chain(Op, P + 1).
well_formed(Op, To, P) :- (Op[P] = 2 ; Op[P] = 6), starts_chain(Op, To[P]), 6 <= Op[P + 1] <= 7.
well_formed(Op, To, P) :- Op[P] = 7, starts_chain(Op, To[P]).
well_formed(Op, _, P)  :- Op[P] = 3.

% The code is `checked`, or it is `unchecked`. A call or a switch may go to the start of any chain.
assume(checked, Op, To, P) :- well_formed(Op, To, P).
assume(unchecked, _, _, _).

% The stack is Pc[1], ..., Pc[B]: where each choice point resumes. In mode `start`, P means nothing.
% execute(Op, To, P, Pc, B, Mode', P', Pc', B')
execute(Op, _, P, Pc, B, start, 0, Pc, B)                         :- Op[P] = 0.     % the head unifies
execute(Op, To, P, Pc, B, code, P + 1, <Pc, B + 1, To[P]>, B + 1) :- Op[P] = 1.
execute(Op, To, P, Pc, B, code, To[P], <Pc, B + 1, P + 1>, B + 1) :- Op[P] = 2.
execute(Op, _, P, Pc, B, code, Target, Pc, B)                     :- Op[P] = 3, starts_chain(Op, Target).
execute(Op, To, P, Pc, B, code, P + 1, <Pc, B, To[P]>, B)         :- Op[P] = 4.
execute(Op, _, P, Pc, B, code, P + 1, Pc, B - 1)                  :- Op[P] = 5.
execute(Op, To, P, Pc, B, code, To[P], <Pc, B, P + 1>, B)         :- Op[P] = 6.
execute(Op, To, P, Pc, B, code, To[P], Pc, B - 1)                 :- Op[P] = 7.
% A clause whose head does not unify backtracks, and so does a switch to failcode.
execute(Op, _, P, Pc, B, code, Pc[B], Pc, B)                      :- (Op[P] = 0 ; Op[P] = 3), B > 0.

% state(Code, Op, To, Mode, Pcreg, Pc, Breg)
state(_, _, _, start, 0, _, 0).
state(C, Op, To, code, P, Pc, B)     :- state(C, Op, To, start, _, Pc, B), starts_chain(Op, P).    % call
state(C, Op, To, code, Pc[B], Pc, B) :- state(C, Op, To, start, _, Pc, B), B > 0.                  % fail
state(C, Op, To, start, 0, Pc, B')   :- state(C, Op, To, start, _, Pc, B), 0 <= B' <= B.           % cut
state(C, Op, To, M', P', Pc', B') :-
    state(C, Op, To, code, P, Pc, B), assume(C, Op, To, P), execute(Op, To, P, Pc, B, M', P', Pc', B').

% The invariant: the machine is at the start of a chain, unless backtracking has just sent it elsewhere.
placed(start, _, _, _, B) :- B >= 0.
placed(code, Op, P, _, B) :- B >= 0, starts_chain(Op, P).
placed(code, _, P, Pc, B) :- B >= 1, Pc[B] = P.

only_by_backtracking: state(checked, Op, _, M, P, Pc, B) |= placed(M, Op, P, Pc, B).

% So there is a choice point, and it is the very one that sent the machine here.
never_empty: state(checked, Op, _, code, P, Pc, B), resumes(Op, P) |= B >= 1, Pc[B] = P.

% The assumption is needed: code such as `try_me_else, trust_me, trust_me` pops more than it pushed.
any_code: state(unchecked, Op, _, code, P, _, B), resumes(Op, P) |= B >= 1.

% And it is not too strong: these instructions do run, also on top of other choice points.
never_resumes: state(checked, Op, _, code, P, _, _) |= Op[P] \= 7.
never_nested: state(checked, Op, _, code, P, _, B), resumes(Op, P) |= B = 1.
