% Worst-case execution time behind an instruction cache.
%
%     <0> j := 1
%     <1> while j < 3 do
%     <2>     if a[j] > a[j+1] then <3> swap a[j] and a[j+1]
%     <4>     j := j + 1
%     <5>
%
% The cache has one line for even addresses and one for odd. A line holds two instructions, and drops the
% older. A hit costs 1 and a miss 5.

% time(Point, A, J, Cache, T): from this state the program ends in T more time units.
time(5, _, _, _, 0).
time(P, A, J, Cache, Cost + T) :-
    execute(P, A, J, P', A', J'), fetch(P, Cache, Cache', Cost), time(P', A', J', Cache', T).

execute(0, A, _, 1, A, 1).
execute(1, A, J, P, A, J) :- (J < 3 -> P = 2 ; P = 5).
execute(2, A, J, P, A, J) :- (A[J] > A[J + 1] -> P = 3 ; P = 4).
execute(3, A, J, 4, <<A, J, A[J + 1]>, J + 1, A[J]>, J).
execute(4, A, J, 1, A, J + 1).

fetch(P, cache(Even, Odd), cache(Even', Odd), Cost) :- P mod 2 = 0, access(P, Even, Even', Cost).
fetch(P, cache(Even, Odd), cache(Even, Odd'), Cost) :- P mod 2 = 1, access(P, Odd, Odd', Cost).

% The cut means what it does in Prolog: the later clauses are for a miss.
access(P, Line, Line, 1) :- member(P, Line), !.
access(P, [], [P], 5).
access(P, [Newer | _], [P, Newer], 5).

member(X, [X | _]).
member(X, [_ | Xs]) :- member(X, Xs).

% `bound` finds these figures by itself:
%     clpcheck bound cache.clp 'time(0, _, _, cache([], []), T)' --max T
% expect between_24_and_30 proved
between_24_and_30: time(0, _, _, cache([], []), T) |= 24 <= T <= 30.

% expect under_30 refuted
under_30: time(0, _, _, cache([], []), T) |= T < 30.

% expect sorted_is_fastest proved
sorted_is_fastest: time(0, A, _, cache([], []), T), A[1] <= A[2] <= A[3] |= T = 24.
