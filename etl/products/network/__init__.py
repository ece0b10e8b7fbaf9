"""The stations and their regions, which every topic asks about."""
