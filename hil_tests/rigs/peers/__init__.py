"""Programs and plug-ins that play the far end of a wire."""
