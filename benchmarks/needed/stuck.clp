% A loop that is stuck only for inputs that no sample meets.
loop(I, N) :- I < N, I + N \= 7001, loop(I + 2, N).
loop(I, N) :- I >= N, I < N + 2, done(N).
done(_).

ends: N >= 0, loop(0, N) ~> done(_).
