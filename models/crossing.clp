% A statechart for a train and a level crossing, with nested terms as states.
%
% A configuration is s(Name, ActiveChildren). The root runs the train and the crossing side by side, and a
% moving train is going left or right. Every part sees each event.

reached(s(root, [s(train, [s(stop, [])]), s(crossing, [s(closed, [])])])).
reached(After) :- reached(Before), event(E), react(Before, E, Before, After).

event(E) :- member(E, [go, go_left, go_right, up, down]).

% The outermost transition wins, as in Statemate: the cut hides the children's.
react(Whole, E, S, S') :- transition(Whole, E, S, S'), !.
react(Whole, E, s(Name, Children), s(Name, Children')) :- react_all(Whole, E, Children, Children').

react_all(_, _, [], []).
react_all(Whole, E, [S | Ss], [S' | Ss']) :- react(Whole, E, S, S'), react_all(Whole, E, Ss, Ss').

transition(Whole, go,   s(stop, _),   s(move, [s(left, [])])) :- active(closed, Whole).
transition(_, up,       s(move, _),   s(stop, [])).
transition(_, go_right, s(left, _),   s(right, [])).
transition(_, go_left,  s(right, _),  s(left, [])).
transition(_, up,       s(closed, _), s(open, [])).
transition(_, down,     s(open, _),   s(closed, [])).

active(Name, s(Name, _)).
active(Name, s(_, Children)) :- member(Child, Children), active(Name, Child).

member(X, [X | _]).
member(X, [_ | Xs]) :- member(X, Xs).

% expect safe proved
safe: reached(C), active(move, C), active(open, C) |= false.

% An atom may stand on the right as well.
% expect open_means_stopped proved
open_means_stopped: reached(C), active(open, C) |= active(stop, C).

% expect never_goes_right refuted
never_goes_right: reached(C), active(right, C) |= false.
