"""The `clpcheck` command."""
