"""A virtual railway: trains that obey the signals, a judge that knows where they are, and Modbus boards."""
