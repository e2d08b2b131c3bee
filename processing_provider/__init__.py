"""The Processing provider: algorithms that read layers, call the core and write layers."""
