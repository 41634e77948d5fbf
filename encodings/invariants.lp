% Constraints that every plan obeys anyway. They let the solver reason backward from the goal.
%
% Input
%   firm(F)       no step can both add and delete F
%   valueOf(F,V)  some fluent of the variable V holds in every state

#program base.
#defined firm/1. #defined valueOf/2.

variable(V) :- valueOf(_,V).

#program step(t).

:- added(F,t), not holds(F,t), firm(F).
:- variable(V), not holds(F,t) : valueOf(F,V).
