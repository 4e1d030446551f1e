"""What a report's kernel and its parent agree on. They share one scratch folder."""

FOLDER_VARIABLE = "MASSPRES_REPORT_FOLDER"
PACKAGE_VARIABLE = "MASSPRES_REPORT_PACKAGE"
PARENT_VARIABLE = "MASSPRES_REPORT_PARENT"
PROGRESS = "progress.jsonl"  # a line of label, done and total for each report of progress
RESULTS = "results"  # the folder for results.json and the tables
INTERVAL_S = 0.1
