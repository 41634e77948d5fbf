% What the user's own rules can see of a plan, where actions and fluents stand under their names.
% Where actions share the name A, the later ones are variant(A,N).
%
% Input
%   always(F)   F is true in every state, and so is no fluent of the task
%   hidden(F)   F is a complement or a formula, and no atom of the user's
%   observed    the rules use holds/2

#program base.
#defined always/1. #defined observed/0. #defined hidden/1. #defined added/2.

#program user(n).

user_step(1..n).
user_last(n).
user_occurs(A,T)   :- happens(A,T), word(A,0,_).
user_occurs(A,T)   :- happens(variant(A,_),T).
user_holds(F,T)    :- observed, holds(F,T), not hidden(F), T <= n.
user_holds(F,0..n) :- observed, always(F).

% The rules must see the true state, so no step may both add and delete a fluent.
:- observed, added(F,T), deleted(F,T).
