"""Read, check and translate the user's own rules."""
