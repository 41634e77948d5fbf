% Choose the fewest facts to add to the initial state, so that the relaxed task reaches its goal.
% The rules of that task come with the input, and take add/1 as given.
%
% Input
%   candidate(N,O)  the fact N may be added; O is its oddness, from 0 to 2
%   goalFact(N)     N is an atom of the goal

#defined candidate/2. #defined goalFact/1.

{ add(N) } :- candidate(N,_).

% What a search can assume, or rule out.
atLeast(K) :- K = 1..4, K { add(N) }.
addsGoal :- add(N), goalFact(N).
addsOdd  :- add(N), candidate(N,2).

:- not atLeast(1).

#minimize { 1@2,N : add(N); O@1,N : add(N), candidate(N,O) }.

#show add/1.
