"""The files that the potential of an <ffdirect> reads: its template and its model."""
