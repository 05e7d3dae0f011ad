"""The terms of each kind of contract, as plain values that know no engine."""
