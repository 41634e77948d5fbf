% Rule 2 of ASPPlan as a choice: any set of actions that supports the fluents of each layer.

#program step(t).

{ happens(A,t) } :- holds(F,t), add(A,F), validAct(A,t).
supported(F,t) :- happens(A,t), add(A,F).
:- holds(F,t), validFluent(F,t), not exact(F), not supported(F,t).
