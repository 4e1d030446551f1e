"""Evapotranspiration, the soil water balance, irrigation demand and sprayline tests."""
