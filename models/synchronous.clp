% Synchronous composition: a producer and a consumer that both move on every tick.
%
% To interleave processes, give each move a clause of its own. To run them in lockstep, call every
% process's step in one clause.

% The producer sends two items at once, and then rests for at least a tick.
producer(ready, rest, 2).
producer(ready, ready, 0).
producer(rest, ready, 0).

% The consumer takes an item whenever the queue had one.
consumer(Queue, 1) :- Queue > 0.
consumer(0, 0).

lockstep(ready, 0).
lockstep(P', Queue + In - Out) :- lockstep(P, Queue), producer(P, P', In), consumer(Queue, Out).

interleaved(ready, 0).
interleaved(P', Queue + In) :- interleaved(P, Queue), producer(P, P', In).
interleaved(P, Queue - Out) :- interleaved(P, Queue), consumer(Queue, Out).

% In lockstep the consumer keeps up.
% expect two_places_suffice proved
two_places_suffice: lockstep(_, Queue) |= 0 <= Queue <= 2.

% Interleaved, it may never get a turn.
% expect six_places_suffice refuted
six_places_suffice: interleaved(_, Queue) |= Queue <= 6.
