% Rule 4 of ASPPlan, in linear size: no action deletes what another of its step requires.

#program step(t).

:- { used_preserved(F,t); deleted_unused(F,t); happens(A,t) : consumes(A,F) } > 1, fluent(F,_).
