"""The station's database: vital state, Train Signal Register and event recorder."""
