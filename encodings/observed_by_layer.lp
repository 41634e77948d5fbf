% The rest of the vocabulary, for rules that look only at a step and earlier ones.

#program check(t).

user_step(t)    :- lasts(t), t > 0.
user_holds(X,t) :- lasts(t), holds(F,t), seenFluent(F,X).
user_holds(X,t) :- lasts(t), always(X).
