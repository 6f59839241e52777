"""The Arduino sketch that `emgml firmware` writes."""
