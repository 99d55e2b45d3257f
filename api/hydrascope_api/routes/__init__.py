"""The routes. Each parses, calls and answers."""
