% Rule 2 of ASPPlan: a minimal set of actions supports the fluents of each layer.

#program step(t).

happens(A,t) : add(A,F), validAct(A,t) :- holds(F,t), validFluent(F,t), not exact(F).
