% Negative conditions, conditional effects and derived fluents. A disjunction arrives as a derived
% fluent with one axiom for each option.
%
% Input
%   preFalse(A,F), goalFalse(F)               F must not hold
%   effect(E,A)                               E is a conditional effect of A
%   effectAdd(E,F), effectDel(E,F)            what E changes
%   axiom(X,F)                                X derives F, which is no fluent(F,_)
%   condition(X,F), conditionFalse(X,F)       when an effect or axiom applies
%   exact(F)                                  the value of F must be known

#program base.
#defined preFalse/2. #defined goalFalse/1. #defined effect/2. #defined effectAdd/2.
#defined effectDel/2. #defined axiom/2. #defined condition/2. #defined conditionFalse/2.
#defined exact/1.

mayAdd(A,F)    :- effect(E,A), effectAdd(E,F).
contested(A,F) :- effect(E,A), effectDel(E,F), mayAdd(A,F).

#program step(t).

:- happens(A,t), preFalse(A,F), holds(F,t-1).

fires(E,t) :- happens(A,t), effect(E,A);
              holds(F,t-1) : condition(E,F); not holds(F,t-1) : conditionFalse(E,F).

% Within one action, an add beats a delete.
added(F,t)      :- fires(E,t), effectAdd(E,F).
restores(A,F,t) :- fires(E,t), effect(E,A), effectAdd(E,F), contested(A,F).
deleted(F,t)    :- fires(E,t), effect(E,A), effectDel(E,F), not restores(A,F,t).

% Between actions, the outcome would depend on their order.
:- added(F,t), not holds(F,t), exact(F).

#program check(t).

% Stable models give recursive rules their least fixpoint, with no further encoding.
holds(F,t) :- axiom(X,F); holds(G,t) : condition(X,G); not holds(G,t) : conditionFalse(X,G).

:- query(t), goalFalse(F), holds(F,t).
