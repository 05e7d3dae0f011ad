"""Workbooks to forward: a model's surface and a market's chain, written without Excel."""
