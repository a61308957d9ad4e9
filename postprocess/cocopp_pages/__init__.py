"""cocopp's own pages, drawn in a process apart."""
