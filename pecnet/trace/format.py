"""What the writer and the reader of traces agree on. docs/reference/trace-format.md describes the whole."""

FORMAT = "pecnet trace"
FORMAT_VERSION = 1
SUFFIX = ".h5"

SIGNALS = "signals"  # The group of the signals that are not tables.
DOCUMENTS = ("about", "parameters", "results")  # Root attributes that hold a JSON object.
RESULTS_ABOUT = "results_about"  # One more, which the first release did not write.

PER_MODULE = "per-module"  # The group of the next three tables. No table of a user's can have its name.
SCALARS, MOMENTS, BINS = (f"{PER_MODULE}/{name}" for name in ("scalars", "moments", "bins"))
