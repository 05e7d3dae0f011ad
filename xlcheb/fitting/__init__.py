"""What market quotes imply, as functions of plain arrays."""
