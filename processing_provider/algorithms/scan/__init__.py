"""Hot spots and outbreaks."""
