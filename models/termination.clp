% Loops that end and loops that do not, with `~>`.
%
% `Goal ~> Target` says that every derivation from the goal comes to the target. Derivations run from head
% to body, so each model here has the state before a move in the head.

% while i < n do i := i + 1. The rank n - i is found.
count(loop, I, N) :- I < N,  count(loop, I + 1, N).
count(loop, I, N) :- I >= N, count(exit, I, N).
count(exit, _, _).

% expect count_ends proved
count_ends: count(loop, _, _) ~> count(exit, _, _).

% The target may have constraints, and may use the goal's variables.
% expect count_ends_at_n proved
count_ends_at_n: count(loop, 0, N), N >= 0 ~> count(exit, N, _).

% Each round of the outer loop picks any amount of inner work. No single number bounds the steps, but
% the pair (Rounds, Work) goes down lexicographically.
batch(Rounds, Work) :- Work > 0, batch(Rounds, Work - 1).
batch(Rounds, 0)    :- Rounds > 0, More >= 0, batch(Rounds - 1, More).
batch(0, 0).

% expect batch_ends proved
batch_ends: batch(Rounds, Work), Rounds >= 0, Work >= 0 ~> batch(0, 0).

% There are three ways to fail. A run gets stuck: no clause fits negative work.
% expect batch_always_ends refuted
batch_always_ends: batch(_, _) ~> batch(0, 0).

% A run comes back to a state (a lasso): this hand skips the odd hours.
hand(H) :- hand((H + 2) mod 12).

% expect strikes_three refuted
strikes_three: hand(0) ~> hand(3).

% Or it stays for ever in a set of states, with none repeated: a negative X only falls further.
down(X) :- X \= 0, down(X - 1).
down(0).

% expect down_ends refuted
down_ends: down(_) ~> down(0).

% A rank that is not linear must be given. It is checked like any other.
:- measure(grow(X, Y), 100 - X * Y).
grow(X, Y) :- X * Y < 100, (grow(X + 1, Y) ; grow(X, Y + 1)).

% expect area_fills proved
area_fills: grow(1, 1) ~> grow(X, Y), X * Y >= 100.
