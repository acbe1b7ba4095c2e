% Two timed processes fill one array with Fibonacci numbers, with no lock.
%
%     <0> x := 2                              <0> y := 3
%     <1> while x <= n do                     <1> delay 300
%     <2>     a[x] := a[x-1] + a[x-2]         <2> while y <= n do
%     <3>     x := x + 2                      <3>     a[y] := a[y-1] + a[y-2]
%     <4>                                     <4>     y := y + 2
%                                             <5>
%
% A statement takes 95 to 105 time units. Each process has a clock, and only the one that is not ahead may
% move. In the paper that goes for a finished process too: its clock stops, and so blocks the other. The
% first argument chooses between that rule (`published`) and one that lets the other go on (`repaired`).

state(_, [0, 0], 0, 0, A, _, _, _) :- A[0] = 0, A[1] = 1, A[2] = 0, A[3] = 0, A[4] = 0.
state(Rule, [P', Q], S + D, T, A', X', Y, N) :-
    state(Rule, [P, Q], S, T, A, X, Y, N),
    may_move(Rule, S, T, Q, 5),
    evens(P, A, X, N, P', A', X'), 95 <= D <= 105.
state(Rule, [P, Q'], S, T + D, A', X, Y', N) :-
    state(Rule, [P, Q], S, T, A, X, Y, N),
    may_move(Rule, T, S, P, 4),
    odds(Q, A, Y, N, Q', A', Y'), (Q = 1 -> D = 300 ; 95 <= D <= 105).

may_move(published, Mine, Other, _, _)      :- Mine <= Other.
may_move(repaired, Mine, Other, Point, End) :- Mine <= Other ; Point = End.

% One statement: point, array, index and n before it; point, array and index after it.
evens(0, A, _, _, 1, A, 2).
evens(1, A, X, N, 2, A, X) :- X <= N.
evens(1, A, X, N, 4, A, X) :- X > N.
evens(2, A, X, _, 3, <A, X, A[X - 1] + A[X - 2]>, X).
evens(3, A, X, _, 1, A, X + 2).

odds(0, A, _, _, 1, A, 3).
odds(1, A, Y, _, 2, A, Y).
odds(2, A, Y, N, 3, A, Y) :- Y <= N.
odds(2, A, Y, N, 5, A, Y) :- Y > N.
odds(3, A, Y, _, 4, <A, Y, A[Y - 1] + A[Y - 2]>, Y).
odds(4, A, Y, _, 2, A, Y + 2).

fib(0, 0).
fib(1, 1).
fib(N, F + G) :- N >= 2, fib(N - 1, F), fib(N - 2, G).

% The paper's claim is true,
% expect published_up_to_3 proved
published_up_to_3: state(published, [4, 5], _, _, A, _, _, N), N <= 3, fib(N, F) |= A[N] = F.

% but for n = 3 only because no run ends.
% expect published_3 proved vacuous
published_3: state(published, [4, 5], _, _, A, _, _, 3) |= A[3] = 2.

% With the repair, runs do end, and with the right number.
% expect repaired_3 proved
repaired_3: state(repaired, [4, 5], _, _, A, _, _, 3) |= A[3] = 2.

% For n = 4, a[4] can be computed before a[3].
% expect repaired_4 refuted
repaired_4: state(repaired, [4, 5], _, _, A, _, _, 4) |= A[4] = 3.
