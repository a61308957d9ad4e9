"""The arms of AP-MO-CMA-ES, one in each file. `registry.py` lists them."""
