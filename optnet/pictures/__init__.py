"""A plan as pictures: one page for a browser, and figures for a paper."""
