"""The Rapid Appraisal Procedure (FAO 68, chapter 3 and annex A.3): its questions, rules and indicators."""
