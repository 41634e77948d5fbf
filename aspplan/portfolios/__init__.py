"""The portfolios as data: which engines take turns, and on what terms. The manual prints them."""
