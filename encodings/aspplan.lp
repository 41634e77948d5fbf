% ASPPlan as in the paper: each fluent that is needed calls for an action that adds it.

#program base.
#defined exact/1.

% A preserving action stands in for the frame axiom.
action(preserve(F),K+1) :- fluent(F,K).
keeps(preserve(F),F)    :- fluent(F,_).
add(preserve(F),F)      :- fluent(F,_).

#program step(t).

validAct(A,t)    :- action(A,K), K <= t.
validFluent(F,t) :- fluent(F,K), K <= t.
