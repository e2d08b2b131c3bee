"""Zhang, Wang, Zhang and Zhang, "Simultaneously detecting spatiotemporal changes with penalized Poisson regression
models".
"""
