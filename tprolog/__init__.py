"""T-Prolog, its compiler to the TWAM, and the reference Prolog machines."""
