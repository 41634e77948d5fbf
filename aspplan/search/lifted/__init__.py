"""A search for any plan that needs no grounding, where actions have too many instances."""
