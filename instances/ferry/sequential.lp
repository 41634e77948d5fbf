% An encoding of one's own, for any STRIPS task: one action in each step.
#program base.
holds(F,0) :- init(F).
needs(A,F) :- keeps(A,F).
needs(A,F) :- consumes(A,F).
drops(A,F) :- clobbers(A,F).
drops(A,F) :- consumes(A,F).

#program step(t).
{ happens(A,t) : action(A,K), K <= t } = 1.
:- happens(A,t), needs(A,F), not holds(F,t-1).
holds(F,t) :- happens(A,t), add(A,F).
holds(F,t) :- holds(F,t-1), not happens(A,t) : drops(A,F).

#program check(t).
#external query(t).
:- query(t), goal(F), not holds(F,t).
#show happens/2.
