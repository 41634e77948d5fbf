"""All that is wrong with a domain and a problem, in one run."""
