% every block is on the table at some time
:- holds(fluent("on", B, _), 0), not holds(fluent("ontable", B), _).
