"""The options that steer only OMNeT++'s own run-time: its user interfaces, files, generators and debugging."""

import re

_OF_OBJECTS = r"""
    (?:scalar|vector|statistic|bin|module-eventlog)-recording | result-recording-modes | param-record-as-scalar
    | vector-(?:recording-intervals?|record-eventnumbers|record-empty|buffer|max-buffered-values) | recording-intervals?
    | rng-\d+ | partition-id | display-(?:string|name) | (?:apply|use)-default | ev-output | (?:cmd|qt|tk)env-[\w-]+
    | (?:cpu|real)-time-limit | record-eventlog
"""
_OF_RUNS = r"""
    (?:parsim|eventlog|output|fingerprint|debug|debugger|print|realtimescheduler|socketrtscheduler)-[\w-]+
    | [\w-]+-class | seed-\d+-(?:mt|lcg32)(?:-p\d+)? | num-rngs | fingerprint | parallel-simulation | user-interface
    | (?:ned|image|python)-path | ned-(?:package-)?exclusions | (?:pre)?load-(?:libs|ned-files) | result-dir
    | snapshot-file | fname-append-host | runnumber-width | (?:experiment|measurement|replication)-label | warnings
    | ini-warnings | simtime-(?:resolution|scale|precision) | check-signals | total-stack(?:-kb)? | max-module-nesting
    | allow-object-stealing-on-deletion | parameter-mutability-check | config-recording | sectionbasedconfig-[\w-]+
"""
_FOREIGN = re.compile(rf"(?:.*[.*])?({_OF_OBJECTS})|({_OF_RUNS})", re.VERBOSE)


def foreign_option(key: str) -> str:
    """The name of the option that a key sets, if it is one of these."""
    found = _FOREIGN.fullmatch(key)
    return found[1] or found[2] if found else ""
