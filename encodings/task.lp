% What every encoding shares. Step t leads from layer t-1 to layer t.
%
% Input
%   fluent(F,K)  F can first hold at layer K      init(F)    F holds at layer 0
%   action(A,K)  A can first happen in step K     goal(F)    F holds at the end
%   add(A,F)       A adds F
%   keeps(A,F)     A requires F and does not delete it
%   consumes(A,F)  A requires F and deletes it
%   clobbers(A,F)  A deletes F without requiring it
% Output
%   happens(A,T), holds(F,T)

#program base.
#defined fluent/2. #defined action/2. #defined init/1. #defined goal/1.
#defined add/2. #defined keeps/2. #defined consumes/2. #defined clobbers/2.

% Layer 0 holds exactly the initial fluents.
holds(F,0) :- init(F).

#program step(t).

% A grounded layer cannot gain rules, so its fluents are guessed, then constrained.
{ holds(F,t) } :- fluent(F,K), K <= t.

used_preserved(F,t) :- happens(A,t), keeps(A,F).
consumed(F,t)       :- happens(A,t), consumes(A,F).
deleted_unused(F,t) :- happens(A,t), clobbers(A,F).

% Actions imply their preconditions (rule 3).
:- used_preserved(F,t), not holds(F,t-1).
:- consumed(F,t), not holds(F,t-1).

% A deleted fluent is of no use afterwards, even if another action of the step adds it.
deleted(F,t) :- consumed(F,t).
deleted(F,t) :- deleted_unused(F,t).
:- holds(F,t), deleted(F,t).

#program check(t).

% The goals hold at the final layer (rule 1).
#external query(t).
:- query(t), goal(F), not holds(F,t).

#show happens/2.
