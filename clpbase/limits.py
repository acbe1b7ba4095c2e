"""Limits on input. They stand well above real use; docs/limits.md states them."""

FILE_BYTES = 128 * 2**20  # also after gunzip
NESTING = 50_000  # open brackets at one place in a file
DIGITS = 4_000  # in one number as written; below Python's own limit on int(str)
COMPUTED_DIGITS = 100_000  # in a number that a file works out, or that a certificate holds
SORT_LENGTH = 10_000  # characters in an SMT-LIB sort, written out
INCLUDE_DEPTH = 64
