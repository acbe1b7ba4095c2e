% The zebra puzzle: five houses in a row, and fourteen clues. Who owns the zebra, and who drinks water?
% expect Owner = japanese, Drinker = norwegian
colour : type.
red : colour.  green : colour.  ivory : colour.  yellow : colour.  blue : colour.

nation : type.
english : nation.  spanish : nation.  ukrainian : nation.  norwegian : nation.  japanese : nation.

pet : type.
dog : pet.  snails : pet.  fox : pet.  horse : pet.  zebra : pet.

drink : type.
coffee : drink.  tea : drink.  milk : drink.  juice : drink.  water : drink.

brand : type.
old_gold : brand.  kools : brand.  chesterfield : brand.  lucky_strike : brand.  parliament : brand.

house : type.
h : colour -> nation -> pet -> drink -> brand -> house.

street : type.
nil : street.
cons : house -> street -> street.

member : house -> street -> prop.
member(H, cons(H, _)).
member(H, cons(_, Rest)) :- member(H, Rest).

left_of : house -> house -> street -> prop.
left_of(L, R, cons(L, cons(R, _))).
left_of(L, R, cons(_, Rest)) :- left_of(L, R, Rest).

next_to : house -> house -> street -> prop.
next_to(A, B, Street) :- left_of(A, B, Street).
next_to(A, B, Street) :- left_of(B, A, Street).

% The Norwegian lives in the first house, and milk is drunk in the middle one.
layout : street -> prop.
layout(cons(h(_, norwegian, _, _, _), cons(_, cons(h(_, _, _, milk, _), cons(_, cons(_, nil)))))).

clues : street -> prop.
clues(S) :-
    layout(S),
    member(h(red, english, _, _, _), S),
    member(h(_, spanish, dog, _, _), S),
    member(h(green, _, _, coffee, _), S),
    member(h(_, ukrainian, _, tea, _), S),
    left_of(h(ivory, _, _, _, _), h(green, _, _, _, _), S),
    member(h(_, _, snails, _, old_gold), S),
    member(h(yellow, _, _, _, kools), S),
    next_to(h(_, _, _, _, chesterfield), h(_, _, fox, _, _), S),
    next_to(h(_, _, _, _, kools), h(_, _, horse, _, _), S),
    member(h(_, _, _, juice, lucky_strike), S),
    member(h(_, japanese, _, _, parliament), S),
    next_to(h(_, norwegian, _, _, _), h(blue, _, _, _, _), S).

puzzle : nation -> nation -> prop.
puzzle(Owner, Drinker) :-
    clues(S), member(h(_, Owner, zebra, _, _), S), member(h(_, Drinker, _, water, _), S).

?- puzzle(Owner, Drinker).
