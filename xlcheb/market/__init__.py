"""Market data as plain values: curves, dividends and dates."""
