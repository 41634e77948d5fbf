% An action that comes too late to serve the goal can be left out of any plan.
%
% Input
%   leadTime(A,K)  at least K steps must follow for A to serve the goal

#program base.
#defined leadTime/2.

#program step(t).

needsSteps(K,t) :- happens(A,t), leadTime(A,K).

#program check(t).

:- query(t), needsSteps(K,T), T+K > t.
