% Some cheapest plan has no action that could come a step sooner, and no state that offers nothing
% over an earlier one. Without these rules, a prefix could idle for ever.
%
% Input
%   relies(A,L)   A relies on the literal L
%   spoils(A,L)   A can falsify L
%   minds(A,L)    A cannot join a step that falsifies L, or would lose its effect there

#program base.
#defined relies/2. #defined spoils/2. #defined minds/2. #defined preFalse/2. #defined exact/1.

pre(A,F) :- keeps(A,F).
pre(A,F) :- consumes(A,F).

#program step(t).

busy(t)      :- happens(A,t).
relied(L,t)  :- happens(A,t), relies(A,L).
spoiled(L,t) :- happens(A,t), spoils(A,L).

:- busy(t), t > 1, not busy(t-1).
:- happens(A,t), t > 1;
   holds(F,t-2) : pre(A,F); not holds(F,t-2) : preFalse(A,F);
   not relied(L,t-1) : spoils(A,L); not spoiled(L,t-1) : minds(A,L).

#program no_return(s,t).

gains(s,t) :- holds(F,t), not holds(F,s), fluent(F,_).
gains(s,t) :- holds(F,s), not holds(F,t), exact(F).
:- busy(t), not gains(s,t).
