"""The Typed WAM: instructions, text form, type checker, unifier and machine."""
