% A counting loop, modelled forwards and backwards.
%
%     <head> while i < n do <body> i := i + 1 end <exit>

% As a predicate transformer (the paper's "bottom-up"): from this point, with these values, the program
% ends with i = Last. The head is the state before a move, and the body the state after.
ends(head, I, N, Last) :- I < N,  ends(body, I, N, Last).
ends(head, I, N, Last) :- I >= N, ends(exit, I, N, Last).
ends(body, I, N, Last) :- ends(head, I + 1, N, Last).
ends(exit, I, _, I).

% As reachable states (the paper's "top-down"): from i = First the program comes to this point with these
% values. The head is the state after a move.
reaches(head, First, _, First).
reaches(body, I, N, First)     :- reaches(head, I, N, First), I < N.
reaches(exit, I, N, First)     :- reaches(head, I, N, First), I >= N.
reaches(head, I + 1, N, First) :- reaches(body, I, N, First).

% The proof generalises the goal, so it need not go round the loop 99 times.
% expect postcondition proved
postcondition: ends(head, 0, 99, Last) |= Last = 99.

% expect precondition proved
precondition: reaches(exit, I, N, First), I > N |= First > N.

% expect any_start proved
any_start: ends(head, I, N, Last) |= Last = max(I, N).

% This forgets that n may be negative.
% expect always_n refuted
always_n: reaches(exit, I, N, 0) |= I = N.
