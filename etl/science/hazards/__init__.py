"""Extreme wind and hurricanes (Roura-Pérez and Díaz-Sistachs 2020); storms (Castillo-García et al. 2023)."""
