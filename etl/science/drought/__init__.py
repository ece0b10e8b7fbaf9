"""Drought indices on five-day steps, and the products made from them."""
