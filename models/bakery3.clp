% The Bakery lock for three processes, with one step predicate for them all.
%
% A process is p(Point, Ticket). Its step sees the tickets of the two others.

step(p(idle, _), U, V, p(wait, max(U, V) + 1)).
step(p(wait, T), U, V, p(crit, T)) :- ahead(T, U), ahead(T, V).
step(p(crit, _), _, _, p(idle, 0)).

ahead(Mine, Other) :- Other = 0 ; Mine < Other.

state(p(idle, 0), p(idle, 0), p(idle, 0)).
state(P', p(Q, B), p(R, C)) :- state(P, p(Q, B), p(R, C)), step(P, B, C, P').
state(p(P, A), Q', p(R, C)) :- state(p(P, A), Q, p(R, C)), step(Q, A, C, Q').
state(p(P, A), p(Q, B), R') :- state(p(P, A), p(Q, B), R), step(R, A, B, R').

two_inside(p(crit, _), p(crit, _), _).
two_inside(p(crit, _), _, p(crit, _)).
two_inside(_, p(crit, _), p(crit, _)).

% expect mutex proved
mutex: state(P, Q, R), two_inside(P, Q, R) |= false.

% While the processes overlap, the tickets keep growing.
% expect three_tickets_suffice refuted
three_tickets_suffice: state(p(_, A), _, _) |= A <= 3.
