"""Stage 2 of Lee, Meeks and Pettersson's method: the Leroux CAR model, by nested Laplace approximation."""
