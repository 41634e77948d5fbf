% What paper.lp needs beyond STRIPS. A fluent that can do harm by being true, or that changes
% conditionally, is tracked: each layer has its true value, by frame constraints in place of rule 2.
% The input facts are those of adl.lp and adl_mutex.lp.

#program base.
#defined preFalse/2. #defined goalFalse/1. #defined effect/2. #defined effectAdd/2.
#defined effectDel/2. #defined axiom/2. #defined condition/2. #defined conditionFalse/2.
#defined exact/1. #defined reads/2. #defined breaks/2.

derived(F) :- axiom(_,F).
derived(F) :- pre(_,F); not fluent(F,_).
derived(F) :- goal(F); not fluent(F,_).
tracked(F) :- exact(F).
tracked(F) :- derived(F).

% Rule 2 calls for no action on behalf of a tracked fluent, so those that change one are chosen.
chosen(A) :- add(A,F); exact(F); action(A,_).
chosen(A) :- del(A,F); exact(F).
chosen(A) :- effect(_,A).

mayAdd(A,F)    :- effect(E,A); effectAdd(E,F).
contested(A,F) :- effect(E,A); effectDel(E,F); mayAdd(A,F).
lock(L)        :- breaks(_,L).

:- goal(F); derived(F); not holds(F,0).
:- goalFalse(F); holds(F,0).

#program step(t).

{ happens(A,-t) } :- chosen(A); action(A,_).
:- happens(A,-t); pre(A,F); derived(F); not holds(F,-t).
:- happens(A,-t); preFalse(A,F); holds(F,-t).

fires(E,-t) :- happens(A,-t); effect(E,A);
               holds(F,-t) : condition(E,F); not holds(F,-t) : conditionFalse(E,F).

% Within one action, an add beats a delete. Between actions, the outcome would depend on their order.
added(F,-t)      :- happens(A,-t); add(A,F); exact(F).
added(F,-t)      :- fires(E,-t); effectAdd(E,F).
restores(A,F,-t) :- fires(E,-t); effect(E,A); effectAdd(E,F); contested(A,F).
deleted(F,-t)    :- fires(E,-t); effect(E,A); effectDel(E,F); not restores(A,F,-t).
:- added(F,-t); not holds(F,1-t); exact(F).

:- holds(F,-t); not holds(F,1-t); not deleted(F,-t); exact(F).
:- holds(F,1-t); not holds(F,-t); not added(F,-t); exact(F).

% No action can falsify a literal that another of its step relies on.
read_only(L,-t)   :- happens(A,-t); reads(A,L); not breaks(A,L).
broken_only(L,-t) :- happens(A,-t); breaks(A,L); not reads(A,L).
:- { read_only(L,-t); broken_only(L,-t); happens(A,-t) : reads(A,L), breaks(A,L) } > 1; lock(L).

#program check(t).

{ holds(F,-t) } :- exact(F); fluent(F,_).
holds(F,-t) :- axiom(X,F); holds(G,-t) : condition(X,G); not holds(G,-t) : conditionFalse(X,G).

:- query(t); init(F); exact(F); not holds(F,-t).
