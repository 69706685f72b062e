"""An operator who works a station by the book, through the same verbs as a person."""
