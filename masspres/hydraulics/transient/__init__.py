"""Water hammer by the method of characteristics (FAO 68, chapter 8 and annex 1)."""
