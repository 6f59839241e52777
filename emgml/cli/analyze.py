"""emgml analyze"""


def analyze() -> None:
    """Measure what the muscles did, or compare detectors."""
