"""The models that tie an area's periods together, by conjugate gradients and seeded draws."""
