% Beyond STRIPS, a fluent can do harm by being true, so frame constraints track it in place of
% rule 2, and an action can help without adding anything.
%
% Input
%   exact(F)  the value of F must be known, whether or not it is needed

#program step(t).

{ happens(A,t) } :- validAct(A,t).
added(F,t) :- happens(A,t), add(A,F), exact(F), A != preserve(F).
:- holds(F,t-1), not holds(F,t), not deleted(F,t), exact(F).
:- holds(F,t), not holds(F,t-1), not added(F,t), exact(F).
