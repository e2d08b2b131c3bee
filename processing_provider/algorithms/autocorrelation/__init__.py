"""Global and local autocorrelation."""
