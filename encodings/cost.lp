% The cost of a plan, less the shares of its landmarks. Every plan pays those once, so only further
% actions of a landmark are charged. The solver so starts from the landmarks' lower bound.
%
% Input
%   residual(A,C)  what A costs beyond the shares of its landmarks
%   share(L,N,C)   landmark L has the share C, and its actions fall into N parts
%   member(L,I,A)  A is in part I of L; no two actions of a part can share a step

#program base.
#defined residual/2. #defined share/3. #defined member/3.

part(L,I,C) :- share(L,N,C), I = 1..N.

% The first repeat of a landmark is charged by one atom for all steps, which makes for small cores.
{ repeated(L) } :- share(L,_,_).
:~ repeated(L), share(L,_,C). [C,L,repeated]

#program step(t).

hit(L,I,t) :- happens(A,t), member(L,I,A).

% served(L,I,t): an action of L happened before step t, or in one of the first I parts in step t.
served(L,0,t) :- share(L,N,_), served(L,N,t-1).
served(L,I,t) :- part(L,I,_), served(L,I-1,t).
served(L,I,t) :- hit(L,I,t).

% twice(L,I,t): the same, for two actions.
twice(L,0,t) :- share(L,N,_), twice(L,N,t-1).
twice(L,I,t) :- part(L,I,_), twice(L,I-1,t).
twice(L,I,t) :- hit(L,I,t), served(L,I-1,t).
:- share(L,N,_), twice(L,N,t), not repeated(L).

:~ hit(L,I,t), twice(L,I-1,t), part(L,I,C). [C,L,I,t]
:~ happens(A,t), residual(A,C). [C,A,t]

#program check(t).

:- query(t), share(L,N,_), not served(L,N,t).
