"""Workbooks that are written without Excel: the reports and the examples."""
