"""How much more data vary than their distribution allows: one variance function, its estimators, and one sandwich."""
