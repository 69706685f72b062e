"""The line file as typed, validated values."""
