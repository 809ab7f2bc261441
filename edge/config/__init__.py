"""The settings of every part, as one TOML file."""

from edge.config.reading import load_config, parse_config
from edge.config.schema import Config

__all__ = ["Config", "load_config", "parse_config"]
