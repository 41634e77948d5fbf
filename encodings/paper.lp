% ASPPlan, rule for rule as in section 2.1 of the paper. It also works as an encoding of your own.
%
% Rules 2 and 3 derive each layer from the next, and clingo cannot add rules to a layer that it has
% grounded. So the final layer is 0, and step(t) puts layer -t in front: with t steps in all, the
% paper's layer K is layer K-t here. The input facts are those of task.lp and fluent_mutex.lp.

#program base.
#defined fluent/2. #defined action/2. #defined init/1. #defined goal/1. #defined add/2.
#defined keeps/2. #defined consumes/2. #defined clobbers/2. #defined mutex/2.
#defined multiclique/1. #defined inMulticlique/2. #defined singletonPartitionOf/2.
#defined inPartition/2. #defined subPartition/2.
#defined derived/1. #defined tracked/1.  % from paper_adl.lp; a STRIPS task has neither

pre(A,F) :- keeps(A,F).     del(A,F) :- clobbers(A,F).
pre(A,F) :- consumes(A,F).  del(A,F) :- consumes(A,F).

% A preserving action for each fluent stands in for the frame axiom.
action(preserve(F),K+1) :- fluent(F,K); not tracked(F).
pre(preserve(F),F)      :- fluent(F,_); not tracked(F).
add(preserve(F),F)      :- fluent(F,_); not tracked(F).

% The layers, counted from the start, at which the planning graph does not yet have these.
-validFluent(F,0..K-1) :- fluent(F,K).
-validAct(A,0..K-2)    :- action(A,K).

% Rule 1. The goals hold at the final layer.
holds(F,0) :- goal(F); not derived(F).

#program step(t).

% Rule 2. A fluent that holds calls for an action that adds it.
happens(A,-t) : add(A,F), action(A,_) :- holds(F,1-t); not tracked(F).

% Rule 3. Actions imply their preconditions.
holds(F,-t) :- pre(A,F); happens(A,-t); not derived(F).

% Rule 4, in the smart encoding. No action deletes what another needs, now or at the next layer.
used_preserved(F,-t) :- happens(A,-t); pre(A,F); not del(A,F).
deleted_unused(F,-t) :- happens(A,-t); del(A,F); not pre(A,F).
:- { used_preserved(F,-t); deleted_unused(F,-t); happens(A,-t) : pre(A,F), del(A,F) } > 1;
   fluent(F,_).
deleted(F,-t) :- happens(A,-t); del(A,F).
:- holds(F,1-t); deleted(F,-t).

% Rule 5, through the multicliques of section 3. Two mutex goals never get this far.
:- mutex(F,G); holds(F,-t); holds(G,-t).
partitionHolds(P,-t) :- holds(F,-t); inPartition(F,P).
partitionHolds(P,-t) :- partitionHolds(Q,-t); subPartition(Q,P).
:- { partitionHolds(P,-t) : inMulticlique(P,M); holds(F,-t) : singletonPartitionOf(F,M) } > 1;
   multiclique(M).

#program check(t).

% The paper's finalStep(t). Only it tells how far a layer is from the start, so validAct and
% validFluent are constraints here. At the start, just the initial fluents are valid.
#external query(t).
:- query(t); -validAct(A,K); happens(A,K-t).
:- query(t); -validFluent(F,K); holds(F,K-t).

#show happens/2.
