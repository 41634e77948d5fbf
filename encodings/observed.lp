% What steps must be like for the user's rules to see them.
%
% Input
%   seenAction(A,X)  the rules can see the action A, and know it as X
%   seenFluent(F,X)  the same for a fluent
%   always(X)        they can see X, which is true in every state
%   observed         they use holds/2

#program base.
#defined seenAction/2. #defined seenFluent/2. #defined always/1. #defined observed/0.

% The plan has at least so many steps.
lasts(0).

#program step(t).

% A plan has no empty step, so the steps that the rules see are the steps that are printed.
lasts(t) :- happens(_,t).
:- lasts(t), not lasts(t-1).

% The rules must see the true state, so no step may both add and delete a fluent.
:- observed, added(F,t), deleted(F,t).

user_occurs(X,t) :- happens(A,t), seenAction(A,X).
