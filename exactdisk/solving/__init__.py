"""The solving functions. Each problem's module reads its input and finds an `Answer`; `request.solve` does the rest."""
