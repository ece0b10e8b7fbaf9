"""Quality control of daily values, in the six families of CRC-SAS (2023, section 1.2)."""
