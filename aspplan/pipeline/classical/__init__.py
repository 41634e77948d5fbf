"""The modes on a ground task: the engines for the rows of `portfolios/classical.py`."""
