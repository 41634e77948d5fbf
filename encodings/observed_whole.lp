% The rest of the vocabulary, for any rules. This part is grounded once, after the last layer, for
% the plans of m to n steps.

#program user(m,n).

:- not lasts(m).

state(0..m).
state(T) :- lasts(T).

user_step(T)    :- state(T), T > 0.
user_last(T)    :- state(T), not lasts(T+1), T = m..n.
user_holds(X,T) :- state(T), holds(F,T), seenFluent(F,X).
user_holds(X,T) :- state(T), always(X).
