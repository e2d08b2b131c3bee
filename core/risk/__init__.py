"""Disease mapping: Lee, Meeks and Pettersson's Leroux CAR model, and two models that learn from time."""
