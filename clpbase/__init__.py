"""What every reader and writer of the project shares: source text, errors, limits and files."""
