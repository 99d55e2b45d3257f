"""Stocks with ages, and one with only catches and an index. All their numbers are invented."""

PLACEHOLDER = 0
