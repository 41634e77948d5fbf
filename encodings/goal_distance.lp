% What comes too late to serve the goal, or to let it be reached, can be left out of any plan.
%
% Input
%   leadTime(A,K)     at least K steps must follow A
%   farFromGoal(F,K)  at least K steps must follow a state in which F holds

#program base.
#defined leadTime/2. #defined farFromGoal/2.

#program step(t).

needsSteps(K,t) :- happens(A,t), leadTime(A,K).
needsSteps(K,t) :- holds(F,t), farFromGoal(F,K).

#program check(t).

:- query(t), needsSteps(K,T), T+K > t.
