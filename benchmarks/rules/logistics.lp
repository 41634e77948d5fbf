% a truck carries one package at a time
:- holds(fluent("in", P, V), T), holds(fluent("in", Q, V), T), P != Q,
   holds(fluent("truck", V), 0).
