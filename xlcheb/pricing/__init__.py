"""From a batch of options to the engine that prices each, and implied vols."""
