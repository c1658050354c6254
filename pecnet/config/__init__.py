"""Ini files: sections, key patterns and sweeps. `pecnet.study` is the way in; see docs/guides/configuration.md."""
