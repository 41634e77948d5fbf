"""Answer the requests other than a solve: explain, export, cover, layers and validate."""
