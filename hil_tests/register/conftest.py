from hil_tests.cli.conftest import cli

__all__ = ["cli"]
