"""The parts of AP-MO-CMA-ES, which all feed one archive."""
