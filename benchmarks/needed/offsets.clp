% Two loops, each of which copies at an offset of its own.
one(0, N, A, B, C) :- N > 0.
one(I + 1, N, A, <B, I + 2, A[I]>, C) :- one(I, N, A, B, C), I < N.
two(0, N, A, B, C) :- one(I, N, A, B, C), I >= N.
two(I + 1, N, A, B, <C, I + 5, B[I + 2]>) :- two(I, N, A, B, C), I < N.

same: two(I, N, A, _, C), I >= N, 0 =< K < N |= C[K + 5] = A[K].
