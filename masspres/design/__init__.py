"""Design discharges, pipe sizing, loops, rotation and pump scheduling."""
