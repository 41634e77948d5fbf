% A lower bound on all plans: under bound(t), either t steps reach the goal, or t busy steps are
% followed by a suffix that reaches it with deletes ignored. The suffix is grounded once. It counts
% negative and derived conditions, and those of effects, as met.

#program base.
#defined effect/2. #defined effectAdd/2.

{ suffix }.
{ start(F) } :- fluent(F,_), suffix.

% Well-founded support rules out actions that enable each other in a circle.
reached(F) :- start(F).
{ relaxed(A) } :- action(A,_), suffix, reached(F) : pre(A,F), fluent(F,_).
reached(F) :- relaxed(A), add(A,F).
reached(F) :- relaxed(A), effect(E,A), effectAdd(E,F).
:- suffix, goal(F), fluent(F,_), not reached(F).

% The suffix is charged like one more step. It may take several actions of one part, which are then
% charged as one: that only lowers the bound.
{ servedBefore(L); twiceBefore(L) } :- share(L,_,_), suffix.
hitLater(L,I)    :- relaxed(A), member(L,I,A).
servedLater(L,0) :- servedBefore(L).
servedLater(L,I) :- part(L,I,_), servedLater(L,I-1).
servedLater(L,I) :- hitLater(L,I).
twiceLater(L,0)  :- twiceBefore(L).
twiceLater(L,I)  :- part(L,I,_), twiceLater(L,I-1).
twiceLater(L,I)  :- hitLater(L,I), servedLater(L,I-1).
:- suffix, share(L,N,_), not servedLater(L,N).
:- share(L,N,_), twiceLater(L,N), not repeated(L).
:~ hitLater(L,I), twiceLater(L,I-1), part(L,I,C). [C,L,I,suffix]
:~ relaxed(A), residual(A,C). [C,A]

#show suffix/0.

#program check(t).

#external bound(t).
:- bound(t), not suffix, goal(F), not holds(F,t).
:- bound(t), not suffix, goalFalse(F), holds(F,t).
:- bound(t), not suffix, share(L,N,_), not served(L,N,t).

:- bound(t), suffix, t > 0, not busy(t).
:- bound(t), start(F), not holds(F,t).
:- bound(t), suffix, fluent(F,_), holds(F,t), not start(F).
:- bound(t), suffix, share(L,N,_), served(L,N,t), not servedBefore(L).
:- bound(t), servedBefore(L), share(L,N,_), not served(L,N,t).
:- bound(t), suffix, share(L,N,_), twice(L,N,t), not twiceBefore(L).
