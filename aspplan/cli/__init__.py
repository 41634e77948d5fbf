"""The `aspplan` command: one module for each subcommand."""
