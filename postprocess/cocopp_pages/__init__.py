"""Has cocopp draw its pages, in a separate process and with our resampling."""
