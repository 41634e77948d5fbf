% The user's rules may remember what an object has done. So two objects count as alike only while
% swapping them in the whole plan would leave all earlier steps as they are.

#program step(t).

differ(X,Y,t) :- differ(X,Y,t-1).
differ(X,Y,t) :- swap(X,Y), involved(X,t-1).
