"""Read COCO data and report on it."""
