"""Each package trains some of the shipped weights: python -m training.NAME"""

from argparse import ArgumentParser, RawDescriptionHelpFormatter


def parser(description: str) -> ArgumentParser:
    """So that `--help`, or a mistyped option, starts no run that overwrites the weights."""
    return ArgumentParser(description=description, formatter_class=RawDescriptionHelpFormatter)
