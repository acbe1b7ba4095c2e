% Unification as a transition system, by the rules of Martelli and Montanari.
%
% A term is a variable v(N), a constant c(K) or a pair f(A, B); pairs can spell any other functor.
% A state is todo(Equations, Bindings), or `failed`. Nothing bounds the terms or the number of steps.

% step(Check, State, State'): Check is `check`, or `skip` for the variant with no occurs check.
step(_, todo([eq(T, T) | Es], Bs), todo(Es, Bs)) :- T = v(_) ; T = c(_).
step(_, todo([eq(f(A, B), f(C, D)) | Es], Bs), todo([eq(A, C), eq(B, D) | Es], Bs)).
step(_, todo([eq(T, v(N)) | Es], Bs), todo([eq(v(N), T) | Es], Bs)) :- T = c(_) ; T = f(_, _).
step(Check, todo([eq(v(N), T) | Es], Bs), todo(Es', [eq(v(N), T) | Bs])) :-
    may_bind(Check, N, T), replace_all(Es, N, T, Es').
step(_, todo([eq(A, B) | _], _), failed) :- clash(A, B).
step(check, todo([eq(v(N), f(A, B)) | _], _), failed) :- occurs(N, f(A, B)).

may_bind(check, N, T) :- absent(N, T).
may_bind(skip, N, T) :- T \= v(N).

clash(c(J), c(K)) :- J \= K.
clash(c(_), f(_, _)).
clash(f(_, _), c(_)).

occurs(N, v(N)).
occurs(N, f(A, _)) :- occurs(N, A).
occurs(N, f(_, B)) :- occurs(N, B).

absent(N, v(M)) :- M \= N.
absent(_, c(_)).
absent(N, f(A, B)) :- absent(N, A), absent(N, B).

% replace(A, N, T, A'): A' is A with T for v(N).
replace(v(N), N, T, T).
replace(v(M), N, _, v(M)) :- M \= N.
replace(c(K), _, _, c(K)).
replace(f(A, B), N, T, f(A', B')) :- replace(A, N, T, A'), replace(B, N, T, B').

replace_all([], _, _, []).
replace_all([eq(A, B) | Es], N, T, [eq(A', B') | Es']) :-
    replace(A, N, T, A'), replace(B, N, T, B'), replace_all(Es, N, T, Es').

% reaches(Check, Equations, State)
reaches(_, Es, todo(Es, [])).
reaches(Check, Es, State') :- reaches(Check, Es, State), step(Check, State, State').

% A substitution is an array from variables to trees. A term under it is such a tree.
value(v(N), S, S[N]).
value(c(K), _, leaf(K)).
value(f(A, B), S, node(X, Y)) :- value(A, S, X), value(B, S, Y).

unifies([], _).
unifies([eq(A, B) | Es], S) :- value(A, S, X), value(B, S, X), unifies(Es, S).

solves(todo(Es, Bs), S) :- unifies(Es, S), unifies(Bs, S).

% ---- A step keeps the solutions

% expect one_value proved
one_value: value(T, S, X), value(T, S, Y) |= X = Y.

% expect replace_keeps proved
replace_keeps: replace(A, N, T, A'), value(T, S, S[N]), value(A, S, X) |= value(A', S, X).

% expect replace_all_keeps proved
replace_all_keeps: replace_all(Es, N, T, Es'), value(T, S, S[N]), unifies(Es, S) |= unifies(Es', S).

% expect step_keeps proved
step_keeps: step(_, State, todo(Es, Bs)), solves(State, S) |= solves(todo(Es, Bs), S).

% expect run_keeps proved
run_keeps: reaches(_, Es0, todo(Es, Bs)), unifies(Es0, S) |= solves(todo(Es, Bs), S).

% ---- A step adds no solution

% expect replace_reflects proved
replace_reflects: replace(A, N, T, A'), value(T, S, S[N]), value(A', S, X) |= value(A, S, X).

% expect replace_all_reflects proved
replace_all_reflects: replace_all(Es, N, T, Es'), value(T, S, S[N]), unifies(Es', S) |= unifies(Es, S).

% expect step_reflects proved
step_reflects: step(_, State, State'), solves(State', S) |= solves(State, S).

% Runs again, now grown at the front, since this induction goes from the last state back to the first.
leads(_, State, State).
leads(Check, State, Last) :- step(Check, State, State'), leads(Check, State', Last).

% expect run_reflects proved
run_reflects: leads(_, State, Last), solves(Last, S) |= solves(State, S).

% ---- A step fails only on two terms that no substitution makes the same finite tree

size(leaf(_), 1).
size(node(X, Y), I + J + 1) :- size(X, I), size(Y, J), I > 0, J > 0.

% expect one_size proved
one_size: size(X, I), size(X, J) |= I = J.

% expect part_is_no_larger proved
part_is_no_larger: occurs(N, T), value(T, S, X), size(X, J) |= size(S[N], I), I =< J.

% expect part_is_smaller proved
part_is_smaller: occurs(N, f(A, B)), value(f(A, B), S, X), size(X, J) |= size(S[N], I), I < J.

% expect failure_is_right proved
failure_is_right: step(_, todo([eq(A, B) | _], _), failed), value(A, S, X), value(B, S, X), size(X, _)
    |= false.

% ---- The occurs check

% expect replace_removes proved
replace_removes: replace(A, N, T, A'), absent(N, T) |= absent(N, A').

% No variable is bound to a term that holds it.
acyclic([]).
acyclic([eq(v(N), T) | Bs]) :- absent(N, T), acyclic(Bs).

% expect bindings_are_acyclic proved
bindings_are_acyclic: reaches(check, _, todo(_, Bs)) |= acyclic(Bs).

% Without the check, X = f(X, ...) ends in success.
% expect unchecked_bindings_are_acyclic refuted
unchecked_bindings_are_acyclic: reaches(skip, _, todo([], [eq(v(N), T) | _])), occurs(N, T) |= false.
