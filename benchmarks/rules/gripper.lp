% ball1 travels alone
:- holds(fluent("carry", "ball1", _), T), holds(fluent("carry", B, _), T), B != "ball1".
