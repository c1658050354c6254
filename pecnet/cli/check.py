"""``pecnet check``."""

import click

from pecnet.cli.options import settings_option


@click.command("check")
@click.argument("protocol")
@settings_option
def command(protocol: str, settings: list[tuple[str, str]]) -> None:
    """Run the conformance suite on a protocol.

    PROTOCOL is a typename, package.module:Class or file.py:Class. The exit status is 1 if a check fails.
    """
    from importlib.metadata import entry_points

    (suite,) = set(entry_points(group="pecnet.checks", name="protocol"))
    findings = suite.load()(protocol, dict(settings))
    for name, fault in findings.items():
        click.echo(f"ok    {name}" if fault is None else f"FAIL  {name}: {fault}")
    if any(findings.values()):
        raise SystemExit(1)
