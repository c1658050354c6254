"""What the writer and the reader of traces agree on. docs/reference/trace-format.md describes the whole."""

FORMAT = "pecnet trace"
FORMAT_VERSION = 1
SUFFIX = ".h5"

SIGNALS = "signals"  # The group of the signals that are not tables.
DOCUMENTS = ("about", "parameters", "results")  # Root attributes that hold a JSON object.
