"""The methods that price options, each behind the one interface of `base.Engine`."""
