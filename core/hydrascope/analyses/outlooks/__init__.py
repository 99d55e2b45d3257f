"""The years ahead that `advice` goes by: a module for each kind of data that it can start from."""
