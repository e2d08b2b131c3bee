"""The published model, in which each period has spatial effects of its own, by sparse factorisation."""
