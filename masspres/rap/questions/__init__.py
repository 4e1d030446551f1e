"""The questions, by subject. `masspres.rap.questionnaire` puts them in order."""
