% A step need only execute in one fixed order of the actions: none may falsify a literal that a
% later one relies on. Chains keep this linear in size.
%
% Input
%   exclusive(A,L)  A relies on L and can falsify it, so no two such actions share a step
%   closes(A,C)     A falsifies the literal of link C
%   link(C,D)       link D follows link C in their chain
%   passes(A,C)     A relies on the literal of C, and comes after the actions that close C

#program base.
#defined exclusive/2. #defined closes/2. #defined link/2. #defined passes/2.

contended(L) :- exclusive(_,L).

#program step(t).

:- { happens(A,t) : exclusive(A,L) } > 1, contended(L).

closed(C,t) :- happens(A,t), closes(A,C).
closed(D,t) :- closed(C,t), link(C,D).
:- happens(A,t), passes(A,C), closed(C,t).
