"""The models that a user can write. They know nothing of the analyses."""
