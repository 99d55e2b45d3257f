"""From a model spec to one symbolic system."""
