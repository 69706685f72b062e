"""The technician's tools: `doctor`, `commission` and the live bench."""
