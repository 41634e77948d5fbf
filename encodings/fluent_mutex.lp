% Rule 5 of ASPPlan, through a cover of the mutex graph.
%
% Input
%   mutex(F,G)                 a single edge
%   multiclique(M)             at most one partition of M holds
%   inMulticlique(P,M)         P is a partition of M
%   singletonPartitionOf(F,M)  F alone is a partition of M
%   inPartition(F,P)           F belongs to P
%   subPartition(Q,P)          all of Q belongs to P (nested covers only)

#program base.
#defined mutex/2. #defined multiclique/1. #defined inMulticlique/2.
#defined singletonPartitionOf/2. #defined inPartition/2. #defined subPartition/2.

#program step(t).

:- mutex(F,G), holds(F,t), holds(G,t).

partitionHolds(P,t) :- holds(F,t), inPartition(F,P).
partitionHolds(P,t) :- partitionHolds(Q,t), subPartition(Q,P).
:- { partitionHolds(P,t) : inMulticlique(P,M); holds(F,t) : singletonPartitionOf(F,M) } > 1,
   multiclique(M).
