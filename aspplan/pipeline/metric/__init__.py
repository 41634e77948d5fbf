"""Mode `cost` where a plan's value is no plain sum of action costs."""
