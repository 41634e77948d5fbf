% A planning task and its encoding, written by aspplan. Run it with: clingo FILE
% occurs(A,T) puts the action A into step T; the actions of a step execute in any order.
% The optimum is the fewest steps of any plan. Another limit on them: clingo -c horizon=N FILE
% Do not write rules on holds/2: it lacks some fluents, and under the paper's encodings it has only
% those that the plan needs. Give such rules to --constraints instead, which makes it the true state.
%
% Rules in a further file can use occurs/2, step/1, last/1, action/1, name/2 and argument/3. Unless
% this program was exported with --constraints, it lacks the actions that cannot serve the goal in
% time, and all but one of each set of symmetric plans, so such rules may leave too few plans.

% The plan ends at the layer of the query. The planning graph allows none before soonest(T).
{ query(T) : soonest(First), T = First..horizon } = 1.
#minimize { T : query(T) }.

occurs(A,T)     :- user_occurs(A,T).
step(T)         :- user_step(T).
last(T)         :- user_last(T).
action(A)       :- user_action(A).
name(A,X)       :- user_name(A,X).
argument(A,I,X) :- user_argument(A,I,X).

% The encoding's own word for occurs/2 is happens/2, which is shown too.
#show occurs/2.
