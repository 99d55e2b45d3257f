"""The subcommands of `hydrascope`."""
