"""One polynomial over the whole domain, as in the paper: its own scheme, swings and baskets."""
