"""Which strategies to run on a claim, and running them: in worker processes, against the clock."""
