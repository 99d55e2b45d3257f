"""Reads counts, catches, tables by age and models from files as people save them."""
