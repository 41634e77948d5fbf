% What every encoding shares. Step t leads from layer t-1 to layer t.
% step(t) is grounded for t >= 1, and check(t) for t >= 0.
%
% Input
%   fluent(F,K)  F can first hold at layer K      init(F)    F holds at layer 0
%   action(A,K)  A can first happen in step K     goal(F)    F holds at the end
%   pre(A,F), add(A,F), del(A,F)                  A requires, adds, deletes F
% Output
%   happens(A,T), holds(F,T)

#program base.
#defined fluent/2. #defined action/2. #defined init/1. #defined goal/1.
#defined pre/2. #defined add/2. #defined del/2.

% Layer 0 holds exactly the initial fluents.
holds(F,0) :- init(F).

% The three ways in which an action relates to a fluent.
keeps(A,F)    :- pre(A,F), not del(A,F).
consumes(A,F) :- pre(A,F), del(A,F).
clobbers(A,F) :- del(A,F), not pre(A,F).

#program step(t).

validAct(A,t)    :- action(A,K), K <= t.
validFluent(F,t) :- fluent(F,K), K <= t.

% A grounded layer cannot gain rules, so its fluents are guessed, then constrained.
{ holds(F,t) } :- validFluent(F,t).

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
