% The forward variant of ASPPlan: choose actions freely, and explain every change.

#program step(t).

{ happens(A,t) } :- action(A,K), K <= t.

added(F,t) :- happens(A,t), add(A,F).
:- added(F,t), not holds(F,t), not deleted(F,t).

% Explanatory frame constraints take the place of preserving actions.
:- holds(F,t), not holds(F,t-1), not added(F,t), fluent(F,_).
:- holds(F,t-1), not holds(F,t), not deleted(F,t), fluent(F,_).
