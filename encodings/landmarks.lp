% Every plan takes an action from each landmark, and no step serves two of them. That leaves a
% known number of steps for everything else. Solvers are poor at such counting on their own.
%
% Input
%   landmarks(N)     there are N of them
%   inLandmark(A,L)  A belongs to L

#program base.
#defined landmarks/1. #defined inLandmark/2.

#program step(t).

hit(L,t)  :- happens(A,t), inLandmark(A,L).
seen(L,t) :- hit(L,t).
seen(L,t) :- seen(L,t-1).

again(L,t) :- hit(L,t), seen(L,t-1).
again(L,t) :- again(L,t-1).
advances(t) :- hit(L,t), not seen(L,t-1).

#program check(t).

:- query(t), landmarks(N), L = 0..N-1, not seen(L,t).
:- query(t), landmarks(N), N <= t, #count { T : not advances(T), T = 1..t } > t-N.
:- query(t), landmarks(N), N <= t, #count { L : again(L,t) } > t-N.
