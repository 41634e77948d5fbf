% ASPPlan as in the paper: each fluent that is needed calls for an action that adds it.

#program base.

% A preserving action stands in for the frame axiom.
action(preserve(F),K+1) :- fluent(F,K).
pre(preserve(F),F)      :- fluent(F,_).
add(preserve(F),F)      :- fluent(F,_).
