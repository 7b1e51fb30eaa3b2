"""The version of liveload that is installed."""

from importlib import metadata

VERSION = metadata.version("liveload")
