"""Evidence for and against `~>` (the paper's §5.2): ranks, dead ends, and sets that a run need not leave."""
