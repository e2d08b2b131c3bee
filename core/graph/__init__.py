"""The area graph and the ways to build one."""
