"""Reads stock and recruit counts from files as people save them."""
