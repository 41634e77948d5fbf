% Of two interchangeable objects that stand alike in a state, the next step uses the second only if
% it uses the first too. Swapping the two in the rest of a plan gives a plan that does.
%
% Input
%   swap(X,Y)        exchanging the objects X and Y maps the actions and the goal onto themselves
%   swaps(X,Y,F,G)   that exchange turns F into G
%   mentions(A,X)    X is an argument of A
%   sooner(F,G)      the goal F is first reached no later than the goal G

#program base.
#defined swap/2. #defined swaps/4. #defined mentions/2. #defined sooner/2.

ranked(F;G) :- sooner(F,G).

#program step(t).

differ(X,Y,t) :- swaps(X,Y,F,G), holds(F,t-1), not holds(G,t-1).
differ(X,Y,t) :- swaps(X,Y,F,G), holds(G,t-1), not holds(F,t-1).
involved(X,t) :- happens(A,t), mentions(A,X).
:- swap(X,Y), involved(Y,t), not involved(X,t), not differ(X,Y,t).

% Objects that start alike and have a goal each reach their goals in order instead.
achieved(F,t) :- holds(F,t), ranked(F).
achieved(F,t) :- achieved(F,t-1).
:- sooner(F,G), achieved(G,t), not achieved(F,t).
